package controller

import (
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	. "github.com/onsi/gomega"
)

// ringing is a hold's number, and how long after the start it was rung.
type ringing struct {
	Hold  int
	After time.Duration
}

// simulate runs script on a simulated clock, and returns what rang in the day that follows. The wall
// clock is ahead of the timers by skew.
func simulate(t *testing.T, script func(a *alarms, holds []*hold, start time.Time, skew *atomic.Int64)) (rung []ringing) {
	synctest.Test(t, func(t *testing.T) {
		var skew atomic.Int64
		start, holds, numbers := time.Now(), make([]*hold, 100), map[*hold]int{}
		for i := range holds {
			holds[i] = &hold{}
			numbers[holds[i]] = i
		}
		a := &alarms{
			now:  func() time.Time { return time.Now().Add(time.Duration(skew.Load())) },
			ring: func(h *hold) { rung = append(rung, ringing{numbers[h], time.Since(start)}) },
		}
		script(a, holds, start, &skew)
		<-time.After(24 * time.Hour)
		synctest.Wait()
		NewWithT(t).Expect(a.line).To(BeEmpty())
	})
	return rung
}

func TestAlarmRingsOnceForEachHoldThatIsStillSet(t *testing.T) {
	NewWithT(t).Expect(simulate(t, func(a *alarms, holds []*hold, start time.Time, _ *atomic.Int64) {
		for _, i := range []int{0, 0, 1, 2} {
			a.set(holds[i], start.Add(time.Minute))
		}
		a.set(holds[3], start.Add(time.Second))
		a.set(holds[4], start.Add(time.Hour))
		a.cancel(holds[2], start.Add(time.Minute))
		a.cancel(holds[3], start.Add(time.Second))
	})).To(ConsistOf(ringing{0, time.Minute}, ringing{1, time.Minute}, ringing{4, time.Hour}))
}

func TestAlarmsThatAreOverdueTogetherRingEarliestFirst(t *testing.T) {
	var want []ringing
	got := simulate(t, func(a *alarms, holds []*hold, start time.Time, skew *atomic.Int64) {
		for i := len(holds) - 1; i >= 0; i-- {
			a.set(holds[i], start.Add(time.Second+time.Duration(i)*time.Microsecond))
			want = append(want, ringing{len(want), time.Second})
		}
		skew.Store(int64(time.Minute))
	})
	NewWithT(t).Expect(got).To(Equal(want))
}

func TestAlarmFollowsTheWallClock(t *testing.T) {
	g := NewWithT(t)
	g.Expect(simulate(t, func(a *alarms, holds []*hold, start time.Time, skew *atomic.Int64) {
		a.set(holds[0], start.Add(time.Hour))
		skew.Store(int64(-time.Minute))
	})).To(ConsistOf(ringing{0, 61 * time.Minute}), "stepped back")
	g.Expect(simulate(t, func(a *alarms, holds []*hold, start time.Time, skew *atomic.Int64) {
		a.set(holds[0], start.Add(time.Hour))
		skew.Store(int64(time.Minute))
		a.set(holds[0], start.Add(time.Hour))
	})).To(ConsistOf(ringing{0, 59 * time.Minute}), "stepped forward")
}
