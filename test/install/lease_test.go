//go:build e2e

package install

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"sync"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	coordinationv1 "k8s.io/api/coordination/v1"
	flowcontrolv1 "k8s.io/api/flowcontrol/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/rest"
	"k8s.io/client-go/tools/clientcmd"

	"github.com/tasker-operator/tasker/test/rig"
)

// priorityOf asks for a path as a service account. It returns the name of the priority level that served the request.
func priorityOf(s *rig.Space, account, path string) func() string {
	levels := map[string]string{}
	for _, level := range rig.Decode[flowcontrolv1.PriorityLevelConfigurationList](s.T, s.Kubectl("", "get", "prioritylevelconfigurations", "-o", "json")).Items {
		levels[string(level.UID)] = level.Name
	}
	config := rig.Must(clientcmd.BuildConfigFromFlags("", s.KubeconfigOf(account)))
	client := rig.Must(rest.HTTPClientFor(config))
	return func() string {
		response, err := client.Do(rig.Must(http.NewRequestWithContext(s.T.Context(), http.MethodGet, config.Host+path, nil)))
		s.Expect(err).NotTo(HaveOccurred())
		s.Expect(response.Body.Close()).To(Succeed())
		return levels[response.Header.Get(flowcontrolv1.ResponseHeaderMatchedPriorityLevelConfigurationUID)]
	}
}

func TestEveryInstallGivesTheLeaseItsOwnPriority(t *testing.T) {
	t.Parallel()
	cluster := rig.NewBareCluster(t)
	apply := func(args ...string) []string { return append([]string{"kubectl", "apply", "--server-side"}, args...) }
	moved := func(base, namespace, prefix string) []string {
		dir := t.TempDir()
		text := fmt.Sprintf("{resources: [%s], namespace: %s, namePrefix: %q}", rig.Must(filepath.Rel(dir, rig.Path("config", base))), namespace, prefix)
		NewWithT(t).Expect(os.WriteFile(filepath.Join(dir, "kustomization.yaml"), []byte(text), 0o600)).To(Succeed())
		return apply("-k", dir)
	}
	for _, install := range []struct {
		name, namespace, account string
		command                  []string
	}{
		{"Helm", "a", "tasker", []string{"helm", "install", "tasker", "charts/tasker", "-n", "a", "--create-namespace"}},
		{"install.yaml", home, "tasker", apply("-f", "install.yaml", "--force-conflicts")},
		{"default, moved", "b", "tasker", moved("default", "b", "")},
		{"single-namespace, moved", "c", "tasker", moved("single-namespace", "c", "")},
		{"sharded, moved and renamed", "d", "our-tasker", moved("sharded", "d", "our-")},
	} {
		t.Run(install.name, func(t *testing.T) {
			s := cluster.Space(t, install.namespace)
			output, err := cluster.Tool(install.command[0], "", install.command[1:]...)
			s.Expect(err).NotTo(HaveOccurred(), output)
			s.Eventually(priorityOf(s, install.account, "/apis/coordination.k8s.io/v1/namespaces/"+s.Namespace+"/leases/any")).Should(Equal("leader-election"))
			s.Expect(priorityOf(s, install.account, "/apis/tasker.dev/v1alpha1/namespaces/"+s.Namespace+"/tasks")()).To(Equal("workload-low"))
		})
	}
}

func TestLeaderKeepsItsLeaseThroughABurstOnFewSeats(t *testing.T) {
	const tasks, creators = 1200, 8
	s, receiver := installed(t, "config/default"), rig.NewReceiver(t)
	// Of the API server's 600 seats, 12 shares come to 46.
	s.Kubectl("", "patch", "prioritylevelconfiguration", "workload-low", "--type=merge", "-p", `{
		"metadata": {"annotations": {"apf.kubernetes.io/autoupdate-spec": "false"}},
		"spec": {"limited": {"nominalConcurrencyShares": 12, "borrowingLimitPercent": 0, "lendablePercent": 0}}}`)
	metrics := func() string { return s.Kubectl("", "get", "--raw", "/metrics") }
	s.Eventually(metrics).Should(ContainSubstring(`apiserver_flowcontrol_nominal_limit_seats{priority_level="workload-low"} 46`))

	var creating sync.WaitGroup
	for first := range creators {
		creating.Go(func() {
			for i := first; i < tasks; i += creators {
				if _, err := s.Tasks.Create(t.Context(), rig.Webhook(fmt.Sprint("t", i), rig.In(0), receiver.URL), metav1.CreateOptions{}); err != nil {
					t.Error(err)
				}
			}
		})
	}
	creating.Wait()

	leader := startPod(s, "tasker").operator
	lease := func() coordinationv1.LeaseSpec {
		return rig.Decode[coordinationv1.LeaseList](t, s.Kubectl("", "get", "leases", "-o", "json")).Items[0].Spec
	}
	leader.Await(t, "running Tasks")
	term := lease().AcquireTime
	// Patience is for each step, as the whole burst can take longer on a busy machine.
	for sent := 200; sent <= tasks; sent += 200 {
		receiver.Await(sent)
	}
	s.Eventually(s.Tasks.List).WithArguments(t.Context(), metav1.ListOptions{FieldSelector: "status.state!=done", Limit: 1}).
		WithPolling(time.Second).Should(HaveField("Items", BeEmpty()))

	s.Expect(receiver.Count()).To(Equal(tasks))
	s.Expect(leader.Exited()).To(BeFalse())
	s.Expect(lease().AcquireTime).To(Equal(term))
	// Whether a renewal that queues with the burst comes too late depends on the machine's speed.
	served := regexp.MustCompile(`(?m)^apiserver_flowcontrol_(dispatched|rejected)_requests_total.*$`).FindAllString(metrics(), -1)
	s.Expect(served).To(ContainElement(ContainSubstring(`dispatched_requests_total{flow_schema="tasker-leader-election",priority_level="leader-election"}`)))
	s.Expect(served).NotTo(ContainElement(ContainSubstring("queue-full")))
}
