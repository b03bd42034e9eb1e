//go:build e2e

package install

import (
	"crypto/tls"
	"fmt"
	"net/http"
	"strings"
	"syscall"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/test/rig"
)

const done = v1alpha1.StateDone

func TestDefaultInstall(t *testing.T) {
	s := installed(t, "config/default")
	leader := startPod(s, "tasker")
	leader.operator.Await(t, "running Tasks")
	standby := startPod(s, "tasker")
	editor, viewer := rig.Bearer(bound(s, "edit")), rig.Bearer(bound(s, "view"))
	step := func(name string, test func(*rig.Space)) {
		t.Run(name, func(t *testing.T) { test(s.Cluster.Space(t, home)) })
	}

	step("the pod is admitted as restricted", func(s *rig.Space) {
		template := templateOf(s, "tasker")
		admit := func() error {
			_, err := s.Cluster.API.Core.Pods(home).Create(t.Context(),
				&corev1.Pod{ObjectMeta: metav1.ObjectMeta{Name: "a"}, Spec: template.Spec}, metav1.CreateOptions{DryRun: []string{metav1.DryRunAll}})
			return err
		}
		s.Expect(admit()).To(Succeed())
		template.Spec.SecurityContext = nil
		s.Expect(admit()).To(MatchError(ContainSubstring("restricted")))
	})

	step("a standby serves every route", func(s *rig.Space) {
		api, receiver := standby.rest, rig.NewReceiver(t)
		id := api.New(rig.WebhookOrder(rig.In(time.Hour), receiver.URL, "x"), editor...)
		s.Expect(s.Get(id).Spec.TTLSecondsAfterFinished).To(HaveValue(BeEquivalentTo(7 * 24 * 3600)))
		s.Expect(api.Do("PATCH", "/tasks/"+id, `{"delay_seconds": 600}`, editor...).Status).To(Equal(200))
		s.Expect(api.Do("POST", "/tasks/"+id+"/run", "", editor...).Status).To(Equal(200))
		s.Await(id, done)
		receiver.Only()
		s.Expect(api.Do("DELETE", "/tasks/"+id, "", editor...).Status).To(Equal(204))
	})

	step("a viewer lists, but deletes nothing and sees no secret", func(s *rig.Space) {
		api := leader.rest
		id := api.New(`{"hash": {"delay_seconds": 0, "secret": "hunter2"}}`, editor...)
		s.Expect(rig.HashMatches(s.Await(id, done).Status.Hash, "hunter2")).To(BeTrue())
		s.Expect(api.Do("GET", "/tasks/type/hash", "")).To(rig.Refuse(401, "bearer token"))
		s.Expect(api.Do("DELETE", "/tasks/"+id, "", viewer...)).To(rig.Refuse(403, "delete tasks.tasker.dev"))
		for _, path := range []string{"/tasks/" + id, "/tasks/type/hash"} {
			s.Expect(api.Get(path, viewer...)).To(And(ContainSubstring(id), Not(ContainSubstring("hunter2"))))
			s.Expect(api.Get(path, editor...)).To(ContainSubstring("hunter2"))
		}
	})

	step("another namespace opts in to Secrets with the command that it is given", func(s *rig.Space) {
		other, receiver := s.Cluster.NewSpace(s.T), rig.NewReceiver(t)
		task := rig.Webhook("a", rig.In(0), "")
		task.Spec.Webhook.URLRef = other.Secret("url", receiver.URL, true)
		task.Spec.Retry, task.Spec.TTLSecondsAfterFinished = v1alpha1.Retry{MaxAttempts: 100, MaxDelaySeconds: 1}, new(int32(0))
		other.Create(task)
		waiting := other.AwaitStatus("a", And(HaveField("State", v1alpha1.StateTodo), HaveField("History", Not(BeEmpty()))))
		other.RunAdvice(lifecycle.Summary(&waiting.Status).Message)
		s.Eventually(other.List).Should(BeEmpty())
		receiver.Only()
		s.Eventually(other.Events).Should(ContainElement(HaveField("Reason", "Retrying")))
	})

	step("the service account has no more than it needs", func(s *rig.Space) {
		s.Expect(may(s, "get", "secrets", "-n", home)).To(BeTrue())
		s.Expect(may(s, "create", "tasks", "-n", "default")).To(BeTrue(), "for the notice of a failure")
		for _, question := range []string{
			"list secrets -n " + home, "get secrets -n default", "patch tasks -n default",
			"create destinations -n " + home, "update destinations -n " + home, "patch destinations -n " + home, "delete destinations -n " + home,
		} {
			s.Expect(may(s, strings.Fields(question)...)).To(BeFalse(), question)
		}
	})

	step("metrics need a token that may read them", func(s *rig.Space) {
		s.Kubectl("", "create", "serviceaccount", "prometheus")
		s.Kubectl("", "create", "clusterrolebinding", "prometheus", "--clusterrole=tasker-metrics-reader", "--serviceaccount="+home+":prometheus")
		client := &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{InsecureSkipVerify: true}}} //nolint:gosec // self-signed
		for header, want := range map[string]int{"": 401, editor[1]: 403, "Bearer " + s.Token("prometheus"): 200} {
			request := rig.Must(http.NewRequest(http.MethodGet, "https://"+leader.addresses["metrics"]+"/metrics", nil))
			request.Header.Set("Authorization", header)
			s.Expect(client.Do(request)).To(HaveHTTPStatus(want)) //nolint:bodyclose // the matcher does
		}
	})

	step("the standby takes over", func(s *rig.Space) {
		leader.operator.Signal(syscall.SIGTERM)
		s.Expect(leader.operator.Wait(t)).To(BeZero())
		s.Pass(rig.In(0))
	})
}

func TestSingleNamespaceInstallReachesNoOther(t *testing.T) {
	s := installed(t, "config/single-namespace")
	startPod(s, "tasker")
	other := s.Cluster.NewSpace(t)
	other.Create(rig.Hash("a", rig.In(0)))
	s.Pass(rig.In(0))
	s.Expect(other.Get("a").Status.ObservedGeneration).To(BeEquivalentTo(-1))
	s.Expect(may(s, "list", "tasks", "-n", other.Namespace)).To(BeFalse())
}

func TestShardsSplitTheTasksAndBothLead(t *testing.T) {
	s, receiver := installed(t, "config/sharded"), rig.NewReceiver(t)
	startPod(s, "tasker-b")
	for i, labels := range []map[string]string{{"tasker.dev/shard": "b"}, {"tasker.dev/shard": "other"}, nil, nil} {
		task := rig.Webhook(fmt.Sprint("t", i), rig.In(0), receiver.URL)
		task.Labels = labels
		s.Create(task)
	}
	s.Await("t0", done)
	s.Expect(s.Patch("t3", `{"metadata":{"labels":{"tasker.dev/shard":"b"}}}`)).To(Succeed())
	s.Await("t3", done)
	s.Expect(receiver.Count()).To(Equal(2))

	startPod(s, "tasker")
	s.Eventually(s.List).Should(HaveEach(HaveField("Status.State", done)))
	s.Expect(receiver.Count()).To(Equal(4))
	s.Expect(strings.Fields(s.Kubectl("", "get", "leases", "-o", "name"))).To(HaveLen(2))
}

func TestInstallFileAppliesAndUninstalls(t *testing.T) {
	t.Parallel()
	s := rig.NewBareCluster(t).Space(t, home)
	s.Expect(s.Kubectl("", "apply", "--server-side", "-f", "install.yaml")).NotTo(ContainSubstring("Warning"))
	s.Kubectl("", "apply", "--server-side", "-k", overlay(t, "sharded", "network-policy", "tls"))
	s.Expect(templateOf(s, "tasker-b").Spec.Containers[0].Args).To(ContainElement("--metrics-cert-dir=/tls"))
	s.Kubectl("", "delete", "-f", "install.yaml")
	s.Expect(s.Kubectl("", "get", "crds,clusterroles,clusterrolebindings,namespaces", "-o", "name")).NotTo(ContainSubstring("tasker"))
}
