//go:build e2e

package e2e

import (
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

func TestCancelTakesOneWriteOrThreeIfClaimedAndReadsNothing(t *testing.T) {
	s := space(t)
	proxy := rig.NewCallProxy(t, s.Cluster, nil)
	s.Operator("--claim-ahead=1h", "--kubeconfig", proxy.Kubeconfig)
	api := s.REST("--kubeconfig", proxy.Kubeconfig)
	// callsToCancel returns the calls of the sidecar and the operator for a Task that both have seen in a state.
	callsToCancel := func(after time.Duration, state v1alpha1.State) []string {
		id := api.New(rig.WebhookOrder(rig.In(after), "http://127.0.0.1/a", "x"))
		s.Await(id, state)
		api.Get("/tasks/" + id)
		before := len(proxy.Methods(id))
		s.Expect(api.Do("DELETE", "/tasks/"+id, "").Status).To(Equal(http.StatusNoContent))
		return proxy.Methods(id)[before:]
	}
	s.Expect(callsToCancel(time.Hour, todo)).To(Equal([]string{"DELETE"}))
	// The sidecar does read a Task whose operator is slow to answer, so a busy machine gets more than one try.
	s.Eventually(callsToCancel).WithArguments(110*time.Second, inProgress).Should(Equal([]string{"PATCH", "PUT", "DELETE"}))
}

func TestCancelThatIsAskedForInTimeHoldsThoughItsOtherWritesAreLate(t *testing.T) {
	s, receiver := space(t), rig.NewReceiver(t)
	var late atomic.Pointer[time.Time]
	proxy := rig.NewCallProxy(t, s.Cluster, func(r *http.Request) bool {
		if until := late.Load(); until != nil && (r.Method == http.MethodDelete || strings.HasSuffix(r.URL.Path, "/status")) {
			<-time.After(time.Until(*until))
		}
		return true
	})
	s.Operator("--claim-ahead=1h", "--kubeconfig", proxy.Kubeconfig)
	api := s.REST("--kubeconfig", proxy.Kubeconfig)
	due := rig.In(8 * time.Second)
	id := claimedAhead(s, api, due, receiver.URL)
	late.Store(new(due.Add(600 * time.Millisecond)))

	<-time.After(time.Until(due.Add(-1500 * time.Millisecond)))
	reply := api.Do("DELETE", "/tasks/"+id+"?state=todo", "")
	s.Expect(reply.Status).To(Equal(http.StatusNoContent), reply.Body)
	s.Expect(time.Now()).To(BeTemporally(">", due))
	s.Pass(rig.In(0))
	s.Expect(receiver.Count()).To(BeZero())
}

func TestCancelThatItsOperatorDoesNotHearOfSaysThatTheWebhookMayHaveBeenSent(t *testing.T) {
	s, slow, quick := space(t), rig.NewReceiver(t, rig.Hang), rig.NewReceiver(t)
	proxy := rig.NewCallProxy(t, s.Cluster, nil)
	s.Operator("--claim-ahead=1h", "--kubeconfig", proxy.Kubeconfig)
	api := s.REST()
	due := rig.In(8 * time.Second)
	removed := claimedAhead(s, api, due, slow.URL)
	paths := []string{
		"/tasks/" + removed,
		"/tasks/" + claimedAhead(s, api, due, slow.URL),
		"/tasks/" + claimedAhead(s, api, due, quick.URL),
		"/tasks/" + claimedAhead(s, api, due, quick.URL) + "?state=todo",
		"/tasks?q=" + claimedAhead(s, api, due, quick.URL),
	}
	proxy.HoldWatches(t)

	<-time.After(time.Until(due.Add(-2 * time.Second)))
	replies := make(chan string, len(paths))
	for _, path := range paths {
		go func() { replies <- api.Do("DELETE", path, "").Body }()
	}
	slow.Await(2)
	s.Expect(s.Delete(removed)).To(Succeed())
	for range paths {
		s.Eventually(replies).Should(Receive(And(ContainSubstring("the webhook may have been sent"), Not(ContainSubstring("try again")))))
	}
	quick.Await(3)
	s.Expect(s.List()).To(HaveLen(len(paths) - 1))
}

func TestCancelIsNotAcceptedBecauseSomeoneElseDeletedTheClaimedTask(t *testing.T) {
	s := space(t)
	proxy := rig.NewCallProxy(t, s.Cluster, nil)
	s.Operator("--claim-ahead=1h", "--kubeconfig", proxy.Kubeconfig)
	api := s.REST()
	id := claimedAhead(s, api, rig.In(110*time.Second), rig.NewReceiver(t).URL)
	proxy.HoldWatches(t) // so the operator would still send it

	replies := make(chan rig.Reply, 1)
	go func() { replies <- api.Do("DELETE", "/tasks/"+id, "") }()
	s.Eventually(func() map[string]string { return s.Get(id).Annotations }).Should(HaveKey(v1alpha1.AnnotationUnclaim))
	s.Expect(s.Delete(id)).To(Succeed())
	s.Eventually(replies).Should(Receive(rig.Refuse(404)))
}

func TestCancelIsRefusedIfTheTaskIsSentWhileItIsOnItsWay(t *testing.T) {
	s, receiver := space(t), rig.NewReceiver(t)
	s.Operator()
	overdue := rig.Webhook("a", rig.In(0), receiver.URL)
	overdue.Spec.Suspend = true
	s.Create(overdue)
	s.Await("a", todo)
	send := sync.OnceFunc(func() {
		s.Expect(s.Patch("a", `{"spec": {"suspend": false}}`)).To(Succeed())
		s.Await("a", done)
	})
	api := watchedREST(s, func(r *http.Request) bool {
		if strings.HasSuffix(r.URL.Path, "/tasks/a") {
			send()
		}
		return true
	})
	s.Expect(api.Do("DELETE", "/tasks/a", "")).To(rig.Refuse(409, "the webhook may have been sent"))
	s.Expect(api.Do("DELETE", "/tasks/a", "").Status).To(Equal(http.StatusNoContent), "this one is for a Task that is done")
}
