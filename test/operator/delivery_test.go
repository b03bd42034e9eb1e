//go:build e2e

package operator

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

func TestRedirectIsNotDone(t *testing.T) {
	s, login := operated(t), rig.NewReceiver(t)
	s.Create(rig.Webhook("a", rig.In(0), rig.NewReceiver(t, rig.Status(302, "Location", login.URL)).URL))
	s.Expect(s.Await("a", failed).Status).To(because("HTTPError", "302", "not followed"))
	s.Expect(login.Count()).To(BeZero())
}

func TestNotFoundFailsAfterOneRequest(t *testing.T) {
	s, receiver := operated(t), rig.NewReceiver(t, rig.Status(404))
	s.Create(rig.Webhook("a", rig.In(0), receiver.URL))
	s.Expect(s.Await("a", failed).Status).To(because("HTTPError", "404"))
	receiver.Only()
}

func TestSuccessCodeIsDone(t *testing.T) {
	s := operated(t)
	task := rig.Webhook("a", rig.In(0), rig.NewReceiver(t, rig.Status(409)).URL)
	task.Spec.Webhook.SuccessCodes = []int32{409}
	s.Create(task)
	s.Expect(s.Await("a", done).Status.History).To(ConsistOf(And(HaveField("HTTPStatus", int32(409)), HaveField("Error", ""))))
}

func TestRetriesBackOffUnderOneID(t *testing.T) {
	s, receiver := operated(t), rig.NewReceiver(t, rig.Status(500), rig.Status(503), rig.Status(200))
	s.Create(rig.Webhook("a", rig.In(0), receiver.URL))

	status, got := s.Await("a", done).Status, receiver.Arrivals()
	s.Expect(status.Attempts).To(BeEquivalentTo(3))
	s.Expect(status.History).To(HaveExactElements(
		HaveField("HTTPStatus", int32(500)), HaveField("HTTPStatus", int32(503)), HaveField("HTTPStatus", int32(200))))
	s.Expect(got).To(And(HaveLen(3), HaveEach(HaveField("ID()", status.WebhookID))))
	s.Expect(got[1].At).To(notBefore(got[0].At.Add(750 * time.Millisecond)))
	s.Expect(got[2].At).To(notBefore(got[1].At.Add(1500 * time.Millisecond)))
	s.Eventually(s.Events).Should(ContainElement(And(HaveField("Reason", "Retrying"), HaveField("Message", ContainSubstring("503")))))
}

func TestGapHoldsAcrossWakeUpsAndARestart(t *testing.T) {
	s, receiver := space(t), rig.NewReceiver(t, rig.Status(500), rig.Status(200))
	stop := operate(s)
	task := rig.Webhook("a", rig.In(0), receiver.URL)
	task.Spec.Retry.InitialDelaySeconds = 6
	s.Create(task)
	next := s.AwaitStatus("a", because("Retrying")).Status.NextAttemptTime.Time
	s.Expect(s.Patch("a", `{"metadata":{"labels":{"wake":"up"}}}`)).To(Succeed())
	stop()
	operate(s)

	got := receiver.Await(2)
	s.Expect(next).To(notBefore(got[0].At.Add(4500 * time.Millisecond)))
	s.Expect(got[1].At).To(notBefore(next))
}

func TestRetryAfterIsHonoured(t *testing.T) {
	s, receiver := operated(t), rig.NewReceiver(t, rig.Status(429, "Retry-After", "4"), rig.Status(200))
	s.Create(rig.Webhook("a", rig.In(0), receiver.URL))
	got := receiver.Await(2)
	s.Expect(got[1].At).To(notBefore(got[0].At.Add(4 * time.Second)))
}

func TestAttemptsRunOut(t *testing.T) {
	s, receiver := operated(t), rig.NewReceiver(t, rig.Hang)
	task := rig.Webhook("a", rig.In(0), receiver.URL)
	task.Spec.Retry.MaxAttempts, task.Spec.Webhook.TimeoutSeconds = 2, 1
	s.Create(task)
	s.Expect(s.Await("a", failed).Status).To(And(because("Timeout", "2 of 2"), HaveField("History", HaveLen(2))))
}

func TestHungHostAndHashesHoldUpNoOtherHost(t *testing.T) {
	s, hung := space(t), rig.NewReceiver(t, rig.Hang)
	for i := range 500 {
		task := rig.Webhook(fmt.Sprint("hung-", i), rig.In(-time.Minute), hung.URL)
		task.Spec.Webhook.TimeoutSeconds = 1800
		if i%2 == 0 { // a host counts the same when it comes from a Secret
			task.Spec.Webhook.URL, task.Spec.Webhook.URLRef = "", &v1alpha1.SecretKeyRef{Name: "url", Key: "value"}
		}
		s.Create(task)
	}
	for i := range 200 {
		s.Create(rig.Hash(fmt.Sprint("hash-", i), rig.In(-time.Minute).Add(time.Duration(i)*time.Millisecond)))
	}
	s.Secret("url", hung.URL, true)
	operate(s)
	t.Cleanup(hung.Stop) // before the operator's own, which would wait for the requests
	hung.Await(32)

	s.Pass(rig.In(0))
	s.Expect(hung.Count()).To(Equal(32))
	s.Expect(s.Get("hash-199").Status.State).To(Equal(todo))
}

func TestWaitingForASlotCanMissTheStartingDeadline(t *testing.T) {
	answer, open := rig.Gate()
	s, receiver := operated(t, func(o *setup) { o.MaxWebhooks = 1 }), rig.NewReceiver(t, answer)
	s.Create(rig.Webhook("first", rig.In(0), receiver.URL))
	receiver.Await(1)
	hurried := rig.Webhook("hurried", rig.In(0), rig.NewReceiver(t).URL)
	hurried.Spec.StartingDeadlineSeconds = new(int32(1))
	s.Create(hurried)
	s.Create(rig.Webhook("patient", rig.In(0), receiver.URL))

	s.Expect(s.Await("hurried", failed).Status).To(And(because("DeadlineExceeded"), HaveField("Attempts", int32(0))))
	s.Await("patient", todo)
	open()
	s.Await("patient", done)
}

func TestSuspendedTaskWaitsUntilResumed(t *testing.T) {
	s, receiver := operated(t), rig.NewReceiver(t)
	task := rig.Webhook("a", rig.In(0), receiver.URL)
	task.Spec.Suspend = true
	s.Create(task)
	s.AwaitStatus("a", because("Suspended"))
	s.Pass(rig.In(0))
	s.Expect(receiver.Count()).To(BeZero())

	s.Expect(s.Patch("a", `{"spec":{"suspend":false}}`)).To(Succeed())
	s.Await("a", done)
}

func TestDeletingCancelsTheRequest(t *testing.T) {
	cancelled := make(chan struct{})
	s, receiver := operated(t), rig.NewReceiver(t, func(w http.ResponseWriter, r *http.Request) {
		rig.Hang(w, r)
		close(cancelled)
	}, rig.Status(200))
	task := rig.Webhook("a", rig.In(0), receiver.URL)
	task.Spec.Webhook.TimeoutSeconds = 1800
	s.Create(task)
	receiver.Await(1)
	s.Expect(s.Delete("a")).To(Succeed())
	s.Create(task)

	s.Eventually(cancelled).Should(BeClosed())
	s.Expect(s.Await("a", done).Status.Attempts).To(BeEquivalentTo(1), "its namesake starts afresh")
}
