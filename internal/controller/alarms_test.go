package controller

import (
	"testing"
	"testing/synctest"
	"time"

	. "github.com/onsi/gomega"
)

func TestAlarmRingsOnceForEachHoldThatIsStillSet(t *testing.T) {
	synctest.Test(t, func(t *testing.T) { // the clock in here is simulated
		type ringing struct {
			hold  *hold
			after time.Duration
		}
		start, rung := time.Now(), make(chan ringing, 9)
		a := &alarms{byInstant: map[int64]*alarm{}, ring: func(h *hold) { rung <- ringing{h, time.Since(start)} }}
		first, twin, cancelled, alone, stepped := &hold{}, &hold{}, &hold{}, &hold{}, &hold{}
		soon, later, last := start.Add(time.Second), start.Add(time.Minute), start.Add(time.Hour)
		for _, h := range []*hold{first, first, twin, cancelled} {
			a.set(h, soon, start)
		}
		a.cancel(cancelled, soon)
		a.set(alone, later, start)
		a.cancel(alone, later)
		a.set(stepped, last, start)
		a.set(stepped, last, last.Add(-2*time.Second))

		g := NewWithT(t)
		g.Expect(a.byInstant).To(HaveLen(2))
		<-time.After(2 * time.Hour)
		g.Expect(a.byInstant).To(BeEmpty())
		g.Expect(rung).To(HaveLen(3))
		g.Expect([]ringing{<-rung, <-rung, <-rung}).To(ConsistOf(
			BeIdenticalTo(ringing{first, time.Second}), BeIdenticalTo(ringing{twin, time.Second}), BeIdenticalTo(ringing{stepped, 2 * time.Second})))
	})
}
