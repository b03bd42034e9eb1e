package controller

import (
	"slices"
	"sync"
	"time"
)

// alarms wakes the Tasks that are claimed ahead, earliest first. A burst thus starts with one loop, where
// a trip through the work queue would cost each Task nearly half as much as its request.
type alarms struct {
	now  func() time.Time
	ring func(*hold)
	// ringing is held by the one goroutine that calls ring.
	ringing sync.Mutex

	mu    sync.Mutex
	line  []alarm // by time
	timer *time.Timer
}

// alarm is the Tasks of one instant.
type alarm struct {
	at    time.Time
	holds map[*hold]struct{}
}

// set has ring called for h once, at a time. After a step of the clock, any call corrects the timer.
func (a *alarms) set(h *hold, at time.Time) {
	a.mu.Lock()
	defer a.mu.Unlock()
	i, found := a.find(at)
	if !found {
		a.line = slices.Insert(a.line, i, alarm{at, map[*hold]struct{}{}})
	}
	a.line[i].holds[h] = struct{}{}
	a.wind()
}

// cancel undoes set.
func (a *alarms) cancel(h *hold, at time.Time) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if i, found := a.find(at); found {
		if delete(a.line[i].holds, h); len(a.line[i].holds) == 0 {
			a.line = slices.Delete(a.line, i, i+1)
			a.wind()
		}
	}
}

func (a *alarms) find(at time.Time) (int, bool) {
	return slices.BinarySearchFunc(a.line, at, func(other alarm, at time.Time) int { return other.at.Compare(at) })
}

// wind sets the timer for the first alarm, if there is one.
func (a *alarms) wind() {
	if a.timer != nil {
		a.timer.Stop()
	}
	if len(a.line) > 0 {
		a.timer = time.AfterFunc(a.line[0].at.Sub(a.now()), a.goOff)
	}
}

func (a *alarms) goOff() {
	a.ringing.Lock()
	defer a.ringing.Unlock()
	for due := a.takeDue(); due != nil; due = a.takeDue() {
		for h := range due {
			a.ring(h)
		}
	}
}

// takeDue takes the first alarm out of line if its time has come, and else winds the timer.
func (a *alarms) takeDue() map[*hold]struct{} {
	a.mu.Lock()
	defer a.mu.Unlock()
	if len(a.line) == 0 || a.now().Before(a.line[0].at) {
		a.wind()
		return nil
	}
	due := a.line[0].holds
	a.line[0], a.line = alarm{}, a.line[1:]
	return due
}
