package status

import (
	"testing"
	"testing/synctest"
	"time"

	. "github.com/onsi/gomega"
)

func TestWriteWaitsForAPauseInMoreUrgentOnesButNotForEver(t *testing.T) {
	busyFor := func(l *limiter, priority Priority, length time.Duration) {
		l.count(priority, +1)
		time.AfterFunc(length, func() { l.count(priority, -1) })
	}
	for name, c := range map[string]struct {
		start        func(*limiter)
		waited, want time.Duration
	}{
		"no other write":     {start: func(*limiter) {}},
		"two claims":         {start: func(l *limiter) { busyFor(l, Claim, time.Millisecond); busyFor(l, Claim, time.Second) }, want: time.Second},
		"two priorities":     {start: func(l *limiter) { busyFor(l, Claim, time.Millisecond); busyFor(l, Result, time.Second) }, want: time.Second},
		"no pause":           {start: func(l *limiter) { l.count(Claim, +1); l.count(Result, +1) }, want: 2 * time.Second},
		"queued time counts": {start: func(l *limiter) { l.count(Claim, +1) }, waited: 1500 * time.Millisecond, want: 500 * time.Millisecond},
		"a burst goes on": {start: func(l *limiter) {
			l.postpone(time.Second)
			time.AfterFunc(500*time.Millisecond, func() { l.postpone(time.Second) })
		}, want: 1500 * time.Millisecond},
	} {
		synctest.Test(t, func(t *testing.T) { // the clock in here is simulated
			g, l, start := NewWithT(t), newLimiter(), time.Now()
			c.start(l)
			g.Expect(l.admit(t.Context(), Routine, start.Add(-c.waited))).NotTo(BeNil())
			g.Expect(time.Since(start)).To(Equal(c.want), name)
		})
	}
}

func TestWritesInFlightAreBounded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g, l, start := NewWithT(t), newLimiter(), time.Now()
		for range 3 * 32 {
			done, err := l.admit(t.Context(), Claim, time.Now())
			g.Expect(err).NotTo(HaveOccurred())
			time.AfterFunc(time.Minute, done)
		}
		g.Expect(time.Since(start)).To(Equal(2 * time.Minute))
	})
}

func TestClaimNeverWaitsPastItsTasksTime(t *testing.T) {
	for _, left := range []time.Duration{0, 100 * time.Millisecond, 2 * time.Second, time.Minute} {
		synctest.Test(t, func(t *testing.T) {
			g, l, start := NewWithT(t), newLimiter(), time.Now()
			l.count(Claim, +1) // another host's backlog
			g.Expect(l.admit(t.Context(), ClaimPriority(left), start)).NotTo(BeNil())
			g.Expect(time.Since(start)).To(BeNumerically("<=", left/2))
		})
	}
}

func TestCancelGoesBeforeEveryWriteThatCanWait(t *testing.T) {
	for priority, want := range map[Priority]time.Duration{Claim: 0, ClaimAhead: time.Second, Schedule: time.Second, Routine: time.Second} {
		synctest.Test(t, func(t *testing.T) {
			g, l, start := NewWithT(t), newLimiter(), time.Now()
			done, err := l.admit(t.Context(), Requested, start)
			g.Expect(err).NotTo(HaveOccurred())
			time.AfterFunc(time.Second, done)
			g.Expect(l.admit(t.Context(), priority, start)).NotTo(BeNil())
			g.Expect(time.Since(start)).To(Equal(want), "priority %d", priority)
		})
	}
}
