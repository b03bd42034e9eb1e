//go:build e2e

package cluster

import (
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

func TestOnARealNode(t *testing.T) {
	c := startCluster(t)
	// Each story starts and ends with no Tasker in the cluster, so after a failure the others cannot run.
	story := func(name string, tell func(*rig.Space)) bool {
		return t.Run(name, func(t *testing.T) {
			s := c.Space(t, home)
			t.Cleanup(func() { showPodsAfterFailure(s) })
			tell(s)
			s.Eventually(c.Tool).WithArguments("kubectl", "", "get", "-A", "-o", "name",
				"namespaces,crds,clusterroles,clusterrolebindings,flowschemas,pods,services").ShouldNot(ContainSubstring("tasker"))
		})
	}
	_ = story("an upgrade from the first release", upgrade) && story("install.yaml", func(s *rig.Space) {
		s.Expect(s.Kubectl("", "apply", "--server-side", "-f", "install.yaml")).NotTo(ContainSubstring("Warning"))
		use(s)
		s.Kubectl("", "delete", "-f", "install.yaml")
	}) && story("Helm", func(s *rig.Space) {
		s.Kubectl("", "apply", "-f", "config/default/namespace.yaml")
		s.Expect(c.Tool("helm", "", "install", "tasker", "charts/tasker", "-n", home, "--set", "image.tag=dev")).NotTo(ContainSubstring("violate"))
		use(s)
		s.Expect(c.Tool("helm", "", "uninstall", "tasker", "-n", home)).To(ContainSubstring("uninstalled"))
		s.Expect(s.List()).NotTo(BeEmpty(), "Helm keeps the Tasks")
		s.Kubectl("", "delete", "-k", "config/crd")
		s.Kubectl("", "delete", "namespace", home)
	})
}

func showPodsAfterFailure(s *rig.Space) {
	for _, command := range []string{"get pods", "get events", "logs -l app.kubernetes.io/name=tasker --all-containers --prefix --tail=30"} {
		if s.T.Failed() {
			s.T.Log(s.Cluster.Tool("kubectl", "", strings.Fields("-n "+home+" "+command)...))
		}
	}
}

// upgrade follows docs/upgrade.md, with Tasks that wait, and others that come and fall due all the while. It starts
// from the first release, as that upgrade changes the most: it adds CRDs and roles while the old pods run.
func upgrade(s *rig.Space) {
	released := string(rig.Must(os.ReadFile(rig.FirstRelease().Path(s.T, "source", "install.yaml"))))
	s.Kubectl(strings.ReplaceAll(released, "tasker:dev", "tasker:released"), "apply", "--server-side", "-f", "-")
	api, receiver := connect(s), newReceiver(s.T)
	s.Create(rig.Webhook("sent", rig.In(0), receiver.URL))
	s.Await("sent", v1alpha1.StateDone)
	waiting := api.New(rig.WebhookOrder(rig.In(time.Hour), receiver.URL, "waiting"), api.bearer...)
	underLoad(s, api, func() {
		s.Kubectl("", "apply", "--server-side", "-k", "config/default")
		awaitPods(s)
	})
	s.Expect(api.Do("POST", "/tasks/"+waiting+"/run", "", api.bearer...).Status).To(Equal(http.StatusOK))
	s.Await(waiting, v1alpha1.StateDone)
	s.Expect(receiver.Arrivals()).To(HaveExactElements(HaveField("Body", "sent"), And(HaveField("Body", "waiting"), HaveField("Header", HaveKey("Tasker-Attempt")))))
	s.Kubectl("", "delete", "-k", "config/default")
}

func use(s *rig.Space) {
	api := connect(s)
	s.Expect(s.Kubectl("", "get", "namespace", home, "--show-labels")).To(ContainSubstring("enforce=restricted"))
	underLoad(s, api, func() {
		s.Kubectl("", "rollout", "restart", "deployment/tasker")
		awaitPods(s)
		var leader string
		s.Eventually(func() (string, error) {
			leader, _, _ = strings.Cut(s.Kubectl("", "get", "lease", "tasker", "-o", "jsonpath={.spec.holderIdentity}"), "_")
			return s.Cluster.Tool("kubectl", "", "-n", home, "delete", "pod", leader)
		}).Should(ContainSubstring("deleted"))
		awaitPods(s)
	})

	const key = "whsec_MDEyMzQ1Njc4OWFiY2RlZg=="
	signed := newReceiver(s.T)
	s.Destination("signed", v1alpha1.DestinationSpec{URLPrefix: signed.URL, SigningSecretRef: s.Secret("key", key, true)})
	s.AwaitCondition("signed", v1alpha1.ConditionReady, v1alpha1.ReasonReady)
	api.New(order(signed.URL, "signed"), api.bearer...)
	arrival := signed.Await(1)[0]
	s.Expect(rig.Must(standardwebhooks.NewWebhook(key)).Verify([]byte(arrival.Body), arrival.Header)).To(Succeed())

	team, receiver := s.Cluster.NewSpace(s.T), newReceiver(s.T)
	team.Create(rig.Webhook("waiting", rig.In(time.Hour), receiver.URL))
	team.CreateCronTask(rig.CronTask("often", "*/5 * * * * *", receiver.URL))
	arrivals := receiver.Await(2)
	s.Expect(arrivals[1].Scheduled().Sub(arrivals[0].Scheduled()).Abs()).To(Equal(5 * time.Second))
	s.Kubectl("", "delete", "namespace", team.Namespace, "--timeout="+patience.String())
	s.Await(api.New(order(signed.URL, "afterwards"), api.bearer...), v1alpha1.StateDone)
	s.Expect(s.Kubectl("", "get", "pods", "-o", "jsonpath={..restartCount}")).To(Equal("0 0 0 0"))
}
