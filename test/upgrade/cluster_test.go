//go:build e2e

package upgrade

import (
	"fmt"
	"net/http"
	"syscall"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	appsv1 "k8s.io/api/apps/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/crontask"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/test/rig"
)

const home = "tasker-system"

// releasedInstall is Tasker's own namespace in a new cluster that has a release's install.yaml.
func releasedInstall(t *testing.T, release rig.Release) *rig.Space {
	s := rig.NewBareCluster(t).Space(t, home)
	s.Kubectl("", "apply", "--server-side", "-f", release.Path(t, "source", "install.yaml"))
	s.Kubectl("", "wait", "--for=condition=Established", "--timeout="+rig.Patience.String(), "crd", "--all")
	return s
}

// startPod runs the present program with the installed Deployment's arguments and service account. It adds
// only what loopback calls for: free ports, a kubeconfig, and leave to call receivers there.
func startPod(s *rig.Space) (operator *rig.Process, api *rig.REST) {
	pod := rig.Decode[appsv1.Deployment](s.T, s.Kubectl("", "get", "deployment", "tasker", "-o", "json")).Spec.Template.Spec
	start := func(container int, added ...string) *rig.Process {
		added = append(added, "--kubeconfig="+s.KubeconfigOf(pod.ServiceAccountName))
		return rig.Start(s.T, rig.Tasker(append(pod.Containers[container].Args, added...)...))
	}
	probes := rig.FreeAddress(s.T)
	operator = start(0, "--allow-cidr=127.0.0.1", "--health-probe-bind-address="+probes, "--metrics-bind-address="+rig.FreeAddress(s.T))
	api = rig.AwaitREST(s.T, start(1, "--listen-ip=127.0.0.1", "--listen-port=0"))
	for _, url := range []string{"http://" + probes + "/readyz", api.URL + "/readyz"} {
		s.Eventually(rig.Fetch).WithArguments(url).ShouldNot(BeEmpty())
	}
	return operator, api
}

func editor(s *rig.Space) []string {
	s.Kubectl("", "create", "serviceaccount", "shop")
	s.Kubectl("", "create", "rolebinding", "shop", "--clusterrole=tasker-editor", "--serviceaccount="+home+":shop")
	return rig.Bearer(s.Token("shop"))
}

func TestTasksRunOnTheReleasedCRDsAndRoles(t *testing.T) { rig.EachRelease(t, 1, runOnReleasedInstall) }

func runOnReleasedInstall(t *testing.T, release rig.Release) {
	s := releasedInstall(t, release)
	leader, api := startPod(s)
	leader.Await(t, "running Tasks")
	standby, _ := startPod(s)
	token, receiver := editor(s), rig.NewReceiver(t)

	id := api.New(rig.WebhookOrder(rig.In(time.Hour), receiver.URL, "x"), token...)
	s.Expect(api.Do("PATCH", "/tasks/"+id, `{"delay_seconds": 600}`, token...).Status).To(Equal(http.StatusOK))
	s.Expect(api.Do("POST", "/tasks/"+id+"/run", "", token...).Status).To(Equal(http.StatusOK))
	s.Expect(s.Await(id, v1alpha1.StateDone).Status.WebhookID).To(Equal(receiver.Only().ID()))
	s.Expect(api.Do("DELETE", "/tasks/"+id, "", token...).Status).To(Equal(http.StatusNoContent))

	id = api.New(`{"hash": {"delay_seconds": 0, "secret": "hunter2"}}`, token...)
	s.Expect(rig.HashMatches(s.Await(id, v1alpha1.StateDone).Status.Hash, "hunter2")).To(BeTrue())

	// This one needs every right that the operator has in another namespace: status, events and delete.
	other, busy := s.Cluster.NewSpace(t), rig.NewReceiver(t, rig.Status(http.StatusServiceUnavailable), rig.Status(http.StatusOK))
	task := rig.Webhook("a", rig.In(2*time.Second), busy.URL)
	task.Spec.TTLSecondsAfterFinished = new(int32(0))
	other.Create(task)
	s.Eventually(other.List).Should(BeEmpty())
	s.Expect(busy.Count()).To(Equal(2))
	s.Eventually(other.Events).Should(ContainElement(HaveField("Reason", "Retrying")))

	if release.Version >= 2 {
		runScheduleWithDestination(s, api, token)
	}

	leader.Signal(syscall.SIGTERM)
	s.Expect(leader.Wait(t)).To(BeZero())
	s.Pass(rig.In(0))
	for _, p := range []*rig.Process{leader, standby, api.Process} {
		s.Expect(p.Output()).NotTo(ContainSubstring("forbidden"), "the released roles lack a permission")
	}
}

// runScheduleWithDestination needs the rights on CronTasks and Destinations, and to create and delete Tasks.
func runScheduleWithDestination(s *rig.Space, api *rig.REST, token []string) {
	receiver := rig.NewReceiver(s.T)
	s.Destination("billing", v1alpha1.DestinationSpec{
		URLPrefix: receiver.URL, Headers: []v1alpha1.DestinationHeader{{Name: "X-Api-Key", ValueRef: s.Secret("billing", "abc", true)}},
	})
	s.AwaitCondition("billing", v1alpha1.ConditionReady, v1alpha1.ReasonReady)
	s.Eventually(func() string { return api.Get("/destinations", token...) }).Should(ContainSubstring("billing"))

	reply := api.Do("POST", "/schedules", `{"schedule": "@every 2s", "successful_history_limit": 1, "webhook": {"url": "`+receiver.URL+`"}}`, token...)
	s.Expect(reply.Status).To(Equal(http.StatusCreated), reply.Body)
	id := rig.Decode[struct{ ID string }](s.T, reply.Body).ID
	first := receiver.Await(2)[0]
	s.Expect(first.Header.Get("X-Api-Key")).To(Equal("abc"))
	s.Eventually(s.List).ShouldNot(ContainElement(HaveField("Name", crontask.OccurrenceName(id, first.Scheduled()))), "the history limit")

	s.Expect(api.Do("PATCH", "/schedules/"+id, `{"suspend": true}`, token...).Status).To(Equal(http.StatusOK))
	s.Expect(api.Do("POST", "/schedules/"+id+"/run", "", token...).Status).To(Equal(http.StatusCreated))
	s.Expect(api.Do("DELETE", "/schedules/"+id, "", token...).Status).To(Equal(http.StatusNoContent))
}

func TestRESTRefusesAFieldThatTheFirstCRDWouldPrune(t *testing.T) {
	t.Parallel()
	s := releasedInstall(t, rig.FirstRelease())
	_, api := startPod(s)
	token, receiver := editor(s), rig.NewReceiver(t)
	for field, fields := range map[string]string{
		"method":           `"body": "x", "method": "PUT"`,
		"body_base64":      `"body_base64": "/wA="`,
		"retry_codes":      `"body": "x", "retry_codes": [404]`,
		"follow_redirects": `"body": "x", "follow_redirects": true`,
		"for_seconds":      `"body": "x", "retry": {"for_seconds": 600}`,
	} {
		t.Run(field, func(t *testing.T) {
			g, order := NewWithT(t), fmt.Sprintf(`{"webhook": {"delay_seconds": 3600, "url": %q, %s}}`, receiver.URL, fields)
			g.Expect(api.Do("POST", "/tasks/new", order, token...)).To(rig.Refuse(http.StatusBadRequest, field, "CRD"))
			g.Expect(api.Do("POST", "/tasks/new", order, append(token, "Idempotency-Key", field)...)).To(rig.Refuse(http.StatusBadRequest, field, "CRD"))
			line := api.Do("POST", "/tasks/batch", order, token...).Body
			g.Expect(rig.Decode[struct{ Msg string }](t, line).Msg).To(And(ContainSubstring(field), ContainSubstring("CRD")))
		})
	}
	s.Expect(s.List()).To(BeEmpty())
}

// The password is cut off at "#", so the URL would reach another host than the one that was meant.
func TestStoredTaskWhoseURLIsNowRefusedCanStillEnd(t *testing.T) {
	t.Parallel()
	s, receiver := releasedInstall(t, rig.FirstRelease()), rig.NewReceiver(t)
	task := rig.Webhook("a", rig.In(0), receiver.URL+"#cd@host/")
	s.Create(task)

	s.Kubectl("", "apply", "--server-side", "-f", "install.yaml")
	task.Name = "b"
	s.Eventually(func() error {
		_, err := s.Tasks.Create(t.Context(), task, metav1.CreateOptions{DryRun: []string{metav1.DryRunAll}})
		return err
	}).Should(MatchError(ContainSubstring("spec.webhook")), "the present CRD refuses this URL in a new Task")

	s.Kubectl("", "label", "task", "a", "team=billing")
	startPod(s)
	status := s.AwaitStatus("a", HaveField("State", BeElementOf(v1alpha1.StateDone, v1alpha1.StateFailed))).Status
	s.Expect(status.State).To(Equal(v1alpha1.StateFailed))
	s.Expect(lifecycle.Summary(&status).Reason).To(Equal("InvalidRequest"))
	s.Expect(receiver.Count()).To(BeZero())
	s.Kubectl("", "label", "task", "a", "team-")
	s.Expect(s.Delete("a")).To(Succeed())
	s.Expect(s.List()).To(BeEmpty())
}
