//go:build e2e

package operator

import (
	"fmt"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/test/rig"
)

func anHourAhead(o *setup) { o.Policy.ClaimAhead = time.Hour }

// unclaimed matches a status that has made no attempt.
func unclaimed() OmegaMatcher {
	return And(HaveField("State", todo), HaveField("Attempts", BeZero()), HaveField("History", BeEmpty()))
}

func TestTaskClaimedAheadIsLockedAndSentAtItsTimeWithNoFurtherWrite(t *testing.T) {
	var clock steppedClock
	receiver := rig.NewReceiver(t)
	s := operated(t, anHourAhead, clock.use, onWrite(func(n int32, send func() (*http.Response, error)) (*http.Response, error) {
		if n > 1 && receiver.Count() == 0 {
			return nil, errBroken
		}
		return send()
	}))
	due := rig.In(time.Minute)
	s.Create(rig.Webhook("a", due, receiver.URL))
	s.Await("a", inProgress)
	locked := And(beFrozen(), MatchError(ContainSubstring("claimed ahead")))
	s.Expect(s.Reschedule("a", rig.In(time.Hour))).To(locked)
	s.Expect(s.Patch("a", editBody)).To(locked)

	step := time.Until(due) - 2*time.Second
	clock.step(step)
	s.Expect(s.Await("a", done).Status.StartTime.Time).To(BeTemporally("==", due))
	s.Expect(receiver.Only().At.Add(step)).To(notBefore(due))
}

func TestTaskClaimedAheadIsUnclaimedOnSuspendAndShutdownAndDroppedOnDelete(t *testing.T) {
	var clock steppedClock
	s, receiver := space(t), rig.NewReceiver(t)
	stop := operate(s, anHourAhead, clock.use)
	for name, delay := range map[string]time.Duration{"suspended": 5 * time.Minute, "deleted": 5 * time.Minute, "left": 30 * time.Minute} {
		s.Create(rig.Webhook(name, rig.In(delay), receiver.URL))
		s.Await(name, inProgress)
	}
	s.Expect(s.Delete("deleted")).To(Succeed())
	s.Expect(s.Patch("suspended", `{"spec":{"suspend":true}}`)).To(Succeed())
	s.AwaitStatus("suspended", And(unclaimed(), because("Suspended")))

	clock.step(time.Until(s.Get("suspended").Status.NextAttemptTime.Time) - time.Second)
	s.Pass(rig.In(5*time.Minute + time.Second))
	stop()
	s.Expect(s.Get("left").Status).To(unclaimed())
	s.Expect(receiver.Count()).To(BeZero())
}

func TestAtShutdownAResultGoesBeforeTheUnclaims(t *testing.T) {
	const ahead = 200
	var (
		stopping atomic.Bool
		turn     sync.Mutex // lets one write through at a time
		started  atomic.Int32
		place    atomic.Int32
	)
	answer, open := rig.Gate()
	s, receiver := space(t), rig.NewReceiver(t, answer)
	stop := operate(s, anHourAhead, func(o *setup) {
		o.intercept = func(r *http.Request, next http.RoundTripper) (*http.Response, error) {
			if r.Method == http.MethodPut && stopping.Load() {
				if n := started.Add(1); strings.HasSuffix(r.URL.Path, "/in-flight/status") {
					place.Store(n)
				}
				open()
				turn.Lock()
				defer turn.Unlock()
			}
			return next.RoundTrip(r)
		}
	})
	for i := range ahead {
		s.Create(rig.Webhook(fmt.Sprint("ahead-", i), rig.In(30*time.Minute), receiver.URL))
	}
	s.Eventually(s.List).Should(HaveEach(HaveField("Status.State", inProgress)))
	inFlight := rig.Webhook("in-flight", rig.In(0), receiver.URL)
	inFlight.Spec.Webhook.TimeoutSeconds = 600
	s.Create(inFlight)
	receiver.Await(1)

	stopping.Store(true)
	stop()
	s.Expect(s.Get("in-flight").Status.State).To(Equal(done))
	s.Expect(place.Load()).To(BeNumerically("<", ahead), "a drain that runs out of time would have lost the result")
}

func TestEditThatRaisesRunReplacesATaskClaimedAhead(t *testing.T) {
	var clock steppedClock
	s, receiver, due := operated(t, anHourAhead, clock.use), rig.NewReceiver(t), rig.In(time.Minute)
	s.Create(rig.Webhook("a", due, receiver.URL))
	s.Await("a", inProgress)
	s.Expect(s.Patch("a", `{"spec":{"run":2,"webhook":{"body":"new"}}}`)).To(Succeed())
	s.AwaitStatus("a", And(HaveField("State", inProgress), HaveField("Run", int32(2))))

	clock.step(time.Until(due))
	s.Expect(s.Await("a", done).Status.Attempts).To(BeEquivalentTo(1))
	s.Expect(receiver.Only().Body).To(BeEquivalentTo("new"))
}

func TestOnlyAWebhookThatMayRetryIsClaimedAhead(t *testing.T) {
	s, due := operated(t, anHourAhead), rig.In(10*time.Minute)
	once := rig.Webhook("once", due, rig.NewReceiver(t).URL)
	once.Spec.Retry.MaxAttempts = 1
	s.Create(once)
	s.Create(rig.Hash("hash", due))
	strict := rig.Webhook("strict", due, once.Spec.Webhook.URL)
	strict.Spec.StartingDeadlineSeconds = new(int32(5))
	s.Create(strict)
	s.Create(rig.Webhook("ordinary", due.Add(time.Second), once.Spec.Webhook.URL))
	s.Await("ordinary", inProgress)
	for _, name := range []string{"once", "hash", "strict"} {
		s.Await(name, todo)
	}
	s.Pass(rig.In(0)) // a claim that was made after the ordinary one has been stored by now
	s.Expect(s.List()).To(HaveEach(Or(HaveField("Name", "ordinary"), HaveField("Status", unclaimed()))))
}

func TestTaskClaimedAheadHoldsNoSlotAndGivesUpWaitingForOne(t *testing.T) {
	var clock steppedClock
	answer, open := rig.Gate()
	s, receiver := operated(t, anHourAhead, clock.use, func(o *setup) { o.MaxWebhooks = 1 }), rig.NewReceiver(t, answer)
	for i := range 3 {
		s.Create(rig.Webhook(fmt.Sprint("later", i), rig.In(30*time.Minute), receiver.URL))
		s.Await(fmt.Sprint("later", i), inProgress)
	}
	blocker := rig.Webhook("blocker", rig.In(0), receiver.URL)
	blocker.Spec.Webhook.TimeoutSeconds = 600
	s.Create(blocker)
	receiver.Await(1)

	due := rig.In(2 * time.Minute)
	s.Create(rig.Webhook("starved", due, receiver.URL))
	s.Await("starved", inProgress)
	clock.step(time.Until(due))
	s.AwaitStatus("starved", unclaimed())
	open()
	s.Expect(s.Await("starved", done).Status.Attempts).To(BeEquivalentTo(1))
	s.Expect(receiver.Count()).To(Equal(2))
}
