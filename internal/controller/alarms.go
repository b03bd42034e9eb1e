package controller

import (
	"sync"
	"time"
)

// alarms wakes the Tasks that are claimed ahead. Those of one instant share a timer, so a burst starts
// with one loop: a trip through the work queue would cost each Task nearly half as much as its request.
// Timers do not follow the wall clock, so ring has to read it.
type alarms struct {
	ring func(*hold)

	mu        sync.Mutex
	byInstant map[int64]*alarm
}

type alarm struct {
	timer *time.Timer
	holds map[*hold]struct{}
}

// set has ring called for h once, at a time. Setting it again after a step of the clock corrects it.
func (a *alarms) set(h *hold, at, now time.Time) {
	a.mu.Lock()
	defer a.mu.Unlock()
	instant := at.UnixMicro()
	if shared := a.byInstant[instant]; shared != nil {
		shared.holds[h] = struct{}{}
		shared.timer.Reset(at.Sub(now))
		return
	}
	a.byInstant[instant] = &alarm{holds: map[*hold]struct{}{h: {}}, timer: time.AfterFunc(at.Sub(now), func() { a.goOff(instant) })}
}

// cancel undoes set.
func (a *alarms) cancel(h *hold, at time.Time) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if shared := a.byInstant[at.UnixMicro()]; shared != nil {
		if delete(shared.holds, h); len(shared.holds) == 0 {
			shared.timer.Stop()
			delete(a.byInstant, at.UnixMicro())
		}
	}
}

func (a *alarms) goOff(instant int64) {
	a.mu.Lock()
	due := a.byInstant[instant]
	delete(a.byInstant, instant)
	a.mu.Unlock()
	if due != nil {
		for h := range due.holds {
			a.ring(h)
		}
	}
}
