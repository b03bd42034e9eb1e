//go:build e2e

package install

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	corev1 "k8s.io/api/core/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

// TestWithAFaultyAPIServer shares one cluster. Each case has its own namespace, and so its own lease,
// and breaks only its own connections.
func TestWithAFaultyAPIServer(t *testing.T) {
	d := deploymentIn(installed(t, "config/default"))
	for _, c := range []struct {
		name string
		test func(*rig.Space, deployed)
	}{
		{"a result outlasts an outage, and the leader leads again", resultOutlastsOutage(false)},
		{"a result outlasts an outage, and the standby takes over", resultOutlastsOutage(true)},
		{"Tasks are sent after an outage, with leader election", sendsAfterOutage(true)},
		{"Tasks are sent after an outage, without leader election", sendsAfterOutage(false)},
		{"an operator that starts during an outage waits", startsDuringOutage},
		{"the briefest outage is followed by a new list", listsAfterBriefOutage},
		{"slow replies take nothing from the timeout", slowReplies},
		{"slow replies leave time to read several Secrets", slowSecrets},
		{"both programs list without WatchList", listsWithoutWatchList},
		{"a proxy for webhooks that gets the API calls is named", namesTheProxy},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			c.test(d.home.Cluster.NewSpace(t), d)
		})
	}
}

// deployed starts the containers of the installed Deployment one at a time, each behind its own proxy.
type deployed struct {
	home *rig.Space
	spec corev1.PodSpec
	// kubeconfig is the service account's.
	kubeconfig string
	env        []string
}

func deploymentIn(s *rig.Space) deployed {
	spec := templateOf(s, "tasker").Spec
	return deployed{home: s, spec: spec, kubeconfig: s.KubeconfigOf(spec.ServiceAccountName)}
}

// start does not wait for the container. args come last, and so win.
func (d deployed) start(t testing.TB, name string, args ...string) *rig.Process {
	container := d.spec.Containers[slices.IndexFunc(d.spec.Containers, func(c corev1.Container) bool { return c.Name == name })]
	cmd := rig.Tasker(slices.Concat(expand(container, home), []string{"--kubeconfig=" + d.kubeconfig}, args)...)
	cmd.Env = append([]string{"HOME=" + t.TempDir()}, d.env...)
	return rig.Start(t, cmd)
}

// replica is a running operator, and its way to the API server.
type replica struct {
	*rig.Process
	link   *rig.Proxy
	probes string
}

func (d deployed) operator(s *rig.Space, args ...string) *replica {
	return d.operatorBehind(rig.NewProxy(s.T, d.kubeconfig), s, args...)
}

func (d deployed) operatorBehind(link *rig.Proxy, s *rig.Space, args ...string) *replica {
	r := &replica{link: link, probes: rig.FreeAddress(s.T)}
	r.Process = d.start(s.T, "operator", append([]string{
		"--kubeconfig=" + link.Kubeconfig, "--watch-namespaces=" + s.Namespace, "--allow-cidr=127.0.0.1",
		"--health-probe-bind-address=" + r.probes, "--metrics-bind-address=0",
	}, args...)...)
	return r
}

func (d deployed) leader(s *rig.Space, args ...string) *replica {
	r := d.operator(s, args...)
	r.Await(s.T, "running Tasks")
	return r
}

func (d deployed) standby(s *rig.Space) *replica {
	r := d.operator(s)
	s.Eventually(r.ready).Should(Succeed())
	return r
}

func (d deployed) sidecar(t testing.TB, args ...string) *rig.Process {
	return d.start(t, "rest", append([]string{"--listen-ip=127.0.0.1", "--listen-port=0"}, args...)...)
}

func (r *replica) probe(path string) error {
	_, err := rig.Fetch("http://" + r.probes + path)
	return err
}

func (r *replica) alive() error { return r.probe("/healthz") }
func (r *replica) ready() error { return r.probe("/readyz") }

// expectSentOnce waits for the Task to finish.
func expectSentOnce(s *rig.Space, name string, receiver *rig.Receiver) {
	s.T.Helper()
	status := s.AwaitStatus(name, HaveField("State", BeElementOf(done, v1alpha1.StateFailed))).Status
	s.Expect(status).To(And(HaveField("State", done), HaveField("Attempts", BeEquivalentTo(1))))
	receiver.Only()
}

const slowReply = 1300 * time.Millisecond

func slowReplies(s *rig.Space, d deployed) {
	d.leader(s).link.Slow(slowReply)
	quick, slow := rig.NewReceiver(s.T), rig.NewReceiver(s.T, func(http.ResponseWriter, *http.Request) { <-time.After(time.Second) })
	first, second := rig.Webhook("quick", rig.In(0), quick.URL), rig.Webhook("slow", rig.In(0), slow.URL)
	first.Spec.Webhook.TimeoutSeconds, second.Spec.Webhook.TimeoutSeconds = 1, 2
	s.Create(first)
	s.Create(second)
	expectSentOnce(s, "slow", slow)
	expectSentOnce(s, "quick", quick)
}

// slowSecrets has Secrets that take longer to read than the usual allowance and the timeout together.
func slowSecrets(s *rig.Space, d deployed) {
	s.Kubectl("", "create", "rolebinding", "tasker-secrets", "--clusterrole=tasker-secrets", "--serviceaccount="+home+":tasker")
	receiver := rig.NewReceiver(s.T)
	task := rig.Webhook("a", rig.In(0), receiver.URL)
	task.Spec.Retry.MaxAttempts, task.Spec.Webhook.TimeoutSeconds = 1, 2
	for _, name := range []string{"a", "b", "c", "d", "e"} {
		task.Spec.Webhook.Headers = append(task.Spec.Webhook.Headers, v1alpha1.Header{Name: "X-Key", ValueRef: s.Secret(name, name, true)})
	}
	d.leader(s).link.Slow(slowReply)
	s.Create(task)
	expectSentOnce(s, "a", receiver)
	s.Expect(receiver.Only().Header.Values("X-Key")).To(Equal([]string{"a", "b", "c", "d", "e"}))
}

// listsWithoutWatchList uses Tasker's own namespace, as the sidecar may read no other.
func listsWithoutWatchList(s *rig.Space, d deployed) {
	s, d.env = s.Cluster.Space(s.T, home), []string{"KUBE_FEATURE_WatchListClient=false"}
	receiver, body := rig.NewReceiver(s.T), strings.Repeat(`"é\`, 30_000)
	for i := range 3 {
		task := rig.Webhook(fmt.Sprint("listed-", i), rig.In(0), receiver.URL)
		task.Spec.Webhook.Body = body
		s.Create(task)
	}
	api, viewer := rig.AwaitREST(s.T, d.sidecar(s.T)), rig.Bearer(bound(s, "view"))
	s.Expect(listed(api, "todo", viewer)).To(ConsistOf("listed-0", "listed-1", "listed-2"))

	d.leader(s)
	s.Create(rig.Webhook("watched", rig.In(0), rig.NewReceiver(s.T).URL))
	s.Eventually(listed).WithArguments(api, "done", viewer).Should(ConsistOf("listed-0", "listed-1", "listed-2", "watched"))
	s.Expect(receiver.Arrivals()).To(And(HaveLen(3), HaveEach(HaveField("Body", body))))
}

// listed is the ids of the Tasks in a state, as the sidecar lists them.
func listed(api *rig.REST, state string, bearer []string) (ids []string) {
	for _, wrapped := range rig.Decode[[]struct{ Webhook struct{ ID string } }](api.T, api.Get("/tasks/state/"+state, bearer...)) {
		ids = append(ids, wrapped.Webhook.ID)
	}
	return ids
}

// namesTheProxy needs a server with a name, as Go calls loopback directly. Only the proxy is dialled.
func namesTheProxy(s *rig.Space, d deployed) {
	const server = "api.cluster.invalid"
	var asked atomic.Bool
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		asked.Store(r.Method == http.MethodConnect && r.Host == server+":443")
		w.WriteHeader(http.StatusForbidden)
	}))
	s.T.Cleanup(proxy.Close)
	d.kubeconfig, d.env = rig.Readdress(s.T, d.kubeconfig, "https://"+server), []string{"HTTPS_PROXY=" + proxy.URL}
	advice := And(ContainSubstring("proxy "+proxy.Listener.Addr().String()), ContainSubstring("add "+server+" to NO_PROXY"))
	unserved := []string{"--health-probe-bind-address=0", "--metrics-bind-address=0"}

	for _, p := range []*rig.Process{d.sidecar(s.T), d.start(s.T, "operator", append(unserved, "--leader-elect=false")...)} {
		s.Expect(p.Wait(s.T)).To(Equal(1))
		s.Expect(p.Output()).To(advice)
	}
	s.Eventually(d.start(s.T, "operator", unserved...).Output).Should(advice, "one that waits for the API server logs it")
	s.Expect(asked.Load()).To(BeTrue())
}

func TestADeletedNamespaceStopsNoOther(t *testing.T) {
	s := installed(t, "config/single-namespace")
	d, billing := deploymentIn(s), s.Cluster.Space(t, "billing")
	create := func() {
		billing.Kubectl("", "create", "namespace", "billing")
		billing.Kubectl("", "create", "rolebinding", "tasker", "--clusterrole=tasker", "--serviceaccount="+home+":tasker")
	}
	create()
	billing.Kubectl("", "delete", "namespace", "billing")
	s.Eventually(func() bool { return may(s, "list", "tasks", "-n", "billing") }).Should(BeFalse())

	operator := d.leader(billing) // the overlay's own flag adds Tasker's namespace
	s.Pass(rig.In(0))
	s.Eventually(operator.ready).Should(Succeed())
	operator.Await(t, `cannot list.*"namespace":"billing"`)

	create()
	billing.Pass(rig.In(0))
}
