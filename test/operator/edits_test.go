//go:build e2e

package operator

import (
	"net/http"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/tasker-operator/tasker/test/rig"
)

const editBody = `{"spec":{"webhook":{"body":"new"}}}`

func beFrozen() OmegaMatcher {
	return And(Satisfy(apierrors.IsInvalid), MatchError(ContainSubstring("spec.run")))
}

func TestBetweenRetriesOnlyTheTimeCanChange(t *testing.T) {
	s, receiver := operated(t), rig.NewReceiver(t, rig.Status(500, "Retry-After", "3600"))
	s.Create(rig.Webhook("a", rig.In(0), receiver.URL))
	s.AwaitStatus("a", because("Retrying"))

	s.Expect(s.Patch("a", editBody)).To(beFrozen())
	s.Expect(s.Patch("a", `{"spec":{"webhook":null,"hash":{"secret":"x"}}}`)).To(beFrozen())
	later := rig.In(2 * time.Hour)
	s.Expect(s.Reschedule("a", later)).To(Succeed())
	s.Expect(s.Await("a", todo).Status.NextAttemptTime.Time).To(BeTemporally("==", later))
}

func TestRunRaisedInFlightStartsAfterTheAttempt(t *testing.T) {
	answer, open := rig.Gate()
	s, receiver := operated(t), rig.NewReceiver(t, answer)
	s.Create(rig.Webhook("a", rig.In(0), receiver.URL))
	receiver.Await(1)

	s.Expect(s.Patch("a", editBody)).To(beFrozen())
	s.Expect(s.Reschedule("a", rig.In(time.Hour))).To(beFrozen())
	s.Expect(s.Patch("a", `{"spec":{"run":2,"webhook":{"body":"new"}}}`)).To(Succeed())
	s.Pass(rig.In(0))
	s.Expect(s.Get("a").Status).To(And(HaveField("State", inProgress), HaveField("Run", int32(1))))

	open()
	s.Expect(s.Await("a", done).Status).To(And(HaveField("Run", int32(2)), HaveField("Attempts", int32(1))))
	got := receiver.Arrivals()
	s.Expect(got).To(HaveExactElements(HaveField("Body", "a"), HaveField("Body", "new")))
	s.Expect(got[0].ID()).NotTo(Equal(got[1].ID()))
}

func TestFinishedTaskIsFrozenButForMetadataAndSuspend(t *testing.T) {
	s := operated(t)
	s.Create(rig.Hash("a", rig.In(0)))
	hash := s.Await("a", done).Status.Hash

	s.Expect(s.Patch("a", `{"spec":{"hash":{"secret":"y"}}}`)).To(beFrozen())
	s.Expect(s.Patch("a", `{"spec":{"executionTime":null,"delaySeconds":1}}`)).To(beFrozen())
	s.Expect(s.Patch("a", `{"metadata":{"labels":{"a":"b"}},"spec":{"suspend":true}}`)).To(Succeed())
	s.Expect(s.Await("a", done).Status.Hash).To(Equal(hash))
}

func TestLocalTimeIsMendedThenSentAndThenFrozenWithItsZone(t *testing.T) {
	s, receiver, due := operated(t), rig.NewReceiver(t), rig.In(3*time.Second)
	task := rig.Webhook("a", due, receiver.URL)
	task.Spec.ExecutionTime, task.Spec.TimeZone = due.In(time.FixedZone("", 5*3600+45*60)).Format("2006-01-02T15:04:05.000000"), "Asia/Katmandoo"
	s.Create(task)
	s.Expect(s.Await("a", failed).Status).To(because("InvalidTimeZone", "Asia/Katmandoo"))
	s.Expect(s.Patch("a", `{"spec":{"timeZone":"Asia/Kathmandu"}}`)).To(Succeed())
	s.Await("a", done)
	s.Expect(receiver.Only().At).To(notBefore(due))
	s.Expect(s.Patch("a", `{"spec":{"timeZone":"Asia/Tokyo"}}`)).To(beFrozen())
}

func TestResendRepeatsTheRequestOnceUnderItsID(t *testing.T) {
	s, receiver := operated(t), rig.NewReceiver(t, rig.Status(400))
	s.Create(rig.Webhook("a", rig.In(0), receiver.URL))
	id := s.Await("a", failed).Status.WebhookID
	for _, value := range []string{"1", "null", "1"} { // raised, reverted, and synced again
		s.Expect(s.Patch("a", `{"spec":{"resend":`+value+`}}`)).To(Succeed())
		s.Expect(s.Await("a", failed).Status.History).To(HaveLen(2))
	}
	s.Expect(receiver.Arrivals()).To(And(HaveLen(2), HaveEach(HaveField("ID()", id))))
}

func TestResentTasksLeaveSlotsToThoseThatFallDue(t *testing.T) {
	var fixed atomic.Bool
	s, receiver := operated(t, func(o *setup) { o.MaxWebhooksPerHost = 2 }), rig.NewReceiver(t, func(w http.ResponseWriter, r *http.Request) {
		switch {
		case !fixed.Load():
			w.WriteHeader(http.StatusBadRequest)
		case r.URL.Path == "/slow":
			rig.Hang(w, r)
		}
	})
	t.Cleanup(receiver.Stop) // before the operator's own, which would wait for the requests
	names := []string{"a", "b", "c"}
	for _, name := range names {
		task := rig.Webhook(name, rig.In(0), receiver.URL+"/slow")
		task.Spec.Webhook.TimeoutSeconds = 600
		s.Create(task)
		s.Await(name, failed)
	}
	fixed.Store(true)
	for _, name := range names {
		s.Expect(s.Patch(name, `{"spec":{"resend":1}}`)).To(Succeed())
	}
	receiver.Await(len(names) + 1)
	s.Create(rig.Webhook("due", rig.In(0), receiver.URL))
	s.Await("due", done)
}
