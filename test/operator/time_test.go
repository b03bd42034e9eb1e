//go:build e2e

package operator

import (
	"fmt"
	"net/http"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/test/rig"
)

// nextFraction is the next moment, at least a second away, whose second has this fraction.
func nextFraction(fraction time.Duration) time.Time {
	return time.Now().Truncate(time.Second).Add(2*time.Second + fraction)
}

func TestFractionAndOffsetAreKept(t *testing.T) {
	s, receiver := operated(t), rig.NewReceiver(t)
	due := nextFraction(900 * time.Millisecond).In(time.FixedZone("", 5*3600+45*60))
	s.Create(rig.Webhook("a", due, receiver.URL))

	task := s.Await("a", done)
	s.Expect(receiver.Only().At).To(notBefore(due))
	s.Expect(task.Spec.ExecutionTime).To(HaveSuffix(".9+05:45"))
	s.Expect(task.Status.StartTime.Time).To(notBefore(due))
}

func TestDelayIsNeverShortenedByRounding(t *testing.T) {
	s, receiver := operated(t), rig.NewReceiver(t)
	task := rig.Webhook("a", time.Time{}, receiver.URL)
	task.Spec.ExecutionTime, task.Spec.DelaySeconds = "", new(int32(1))
	s.Eventually(func() int { return time.Now().Nanosecond() / 1e8 }).WithPolling(time.Millisecond).Should(Equal(9))
	created := time.Now()
	s.Create(task)

	s.Await("a", done)
	s.Expect(receiver.Only().At).To(notBefore(created.Add(time.Second)))
}

func TestPastTimeRunsOnce(t *testing.T) {
	var clock steppedClock
	s, receiver := operated(t, clock.use), rig.NewReceiver(t)
	s.Create(rig.Webhook("a", rig.In(-2*time.Minute), receiver.URL))
	s.Await("a", done)
	// A second attempt would come only after a backoff. The operator notices a step of the clock within a second.
	clock.step(time.Hour)
	s.Pass(rig.In(time.Hour + 2*time.Second))
	receiver.Only()
}

func TestBacklogRunsEarliestFirst(t *testing.T) {
	s, receiver := space(t), rig.NewReceiver(t)
	const count = 500
	start, want := rig.In(-10*time.Minute), make([]string, count)
	for i := range count {
		rank := i * 137 % count // neither the names nor the creation times give the order away
		want[rank] = fmt.Sprintf("t%d", i)
		s.Create(rig.Webhook(want[rank], start.Add(time.Duration(rank)*time.Millisecond), receiver.URL))
	}
	operate(s, func(o *setup) { o.MaxWebhooksPerHost = 1 })

	var got []string
	for _, arrival := range receiver.Await(count) {
		got = append(got, arrival.Body)
	}
	s.Expect(got).To(Equal(want))
}

func TestLabelEditsAroundTheTimeChangeNothing(t *testing.T) {
	s, receiver := operated(t), rig.NewReceiver(t)
	due := rig.In(time.Second)
	s.Create(rig.Webhook("a", due, receiver.URL))
	for now := range time.Tick(40 * time.Millisecond) {
		s.Expect(s.Patch("a", fmt.Sprintf(`{"metadata":{"labels":{"n":"%d"}}}`, now.UnixNano()))).To(Succeed())
		if now.After(due.Add(time.Second)) {
			break
		}
	}
	s.Expect(s.Await("a", done).Status.Attempts).To(BeEquivalentTo(1))
	s.Expect(receiver.Only().At).To(notBefore(due))
}

func TestLabelEditsJustBeforeTheClaimAndTheResultChangeNothing(t *testing.T) {
	var conflicts atomic.Int32
	s, receiver := space(t), rig.NewReceiver(t)
	operate(s, onWrite(func(n int32, send func() (*http.Response, error)) (*http.Response, error) {
		if n == 1 || n == 3 {
			if err := s.Patch("a", fmt.Sprintf(`{"metadata":{"labels":{"n":"%d"}}}`, n)); err != nil {
				t.Error(err)
			}
		}
		reply, err := send()
		if err == nil && reply.StatusCode == http.StatusConflict {
			conflicts.Add(1)
		}
		return reply, err
	}))
	s.Create(rig.Webhook("a", rig.In(0), receiver.URL))
	s.Expect(s.Await("a", done).Status.Attempts).To(BeEquivalentTo(1))
	s.Expect(conflicts.Load()).To(BeNumerically(">=", 2))
	receiver.Only()
}

func TestRescheduledTaskRunsOnceAtItsNewTime(t *testing.T) {
	for name, first := range map[string]time.Duration{"postponed": 5 * time.Second, "brought forward": time.Hour} {
		t.Run(name, func(t *testing.T) {
			s, receiver := operated(t), rig.NewReceiver(t)
			s.Create(rig.Webhook("a", rig.In(first), receiver.URL))
			s.Await("a", todo)
			due := rig.In(6 * time.Second)
			s.Expect(s.Reschedule("a", due)).To(Succeed())
			s.Await("a", done)
			s.Expect(receiver.Only().At).To(notBefore(due))
		})
	}
}

// steppedClock is a wall clock that a test can step, as an administrator or NTP would.
type steppedClock struct{ offset atomic.Int64 }

func (c *steppedClock) step(by time.Duration) { c.offset.Add(int64(by)) }
func (c *steppedClock) use(o *setup) {
	o.Now = func() time.Time { return time.Now().Round(0).Add(time.Duration(c.offset.Load())) }
}

func TestClockSteppedBackIsNotEarly(t *testing.T) {
	var clock steppedClock
	s, receiver := operated(t, clock.use), rig.NewReceiver(t)
	due := rig.In(5 * time.Second)
	s.Create(rig.Webhook("a", due, receiver.URL))
	s.Await("a", todo)
	clock.step(-3 * time.Second)

	s.Await("a", done)
	s.Expect(receiver.Only().At).To(notBefore(due.Add(3 * time.Second)))
}

func TestClockSteppedForwardWakesTheTask(t *testing.T) {
	var clock steppedClock
	s, receiver := operated(t, clock.use), rig.NewReceiver(t)
	due := rig.In(time.Hour)
	s.Create(rig.Webhook("a", due, receiver.URL))
	s.Await("a", todo)
	clock.step(time.Hour)

	s.Eventually(receiver.Count).WithTimeout(time.Minute).Should(Equal(1))
	s.Expect(s.Await("a", done).Status.StartTime.Time).To(notBefore(due))
}

func TestFarTimesWaitAndHarmNobody(t *testing.T) {
	s, receiver := operated(t), rig.NewReceiver(t)
	for name, when := range map[string]string{"far": "2999-01-01T00:00:00Z", "last": "9999-12-31T23:59:59.9999999Z"} {
		task := rig.Webhook(name, time.Time{}, receiver.URL)
		task.Spec.ExecutionTime = when
		s.Create(task)
		s.Await(name, todo)
	}
	s.Pass(rig.In(0))
	s.Expect(receiver.Count()).To(BeZero())
}

func TestResyncQueuesWhatWasTooFarOff(t *testing.T) {
	s, receiver := operated(t, func(o *setup) { o.ResyncPeriod = 200 * time.Millisecond }), rig.NewReceiver(t)
	due := rig.In(4 * time.Second)
	task := rig.Webhook("a", due, receiver.URL)
	task.Spec.TTLSecondsAfterFinished = new(int32(2))
	s.Create(task)

	s.Expect(receiver.Await(1)[0].At).To(notBefore(due))
	s.Eventually(s.List).Should(BeEmpty(), "its TTL is too far off as well")
	receiver.Only()
}
