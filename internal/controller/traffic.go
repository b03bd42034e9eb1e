package controller

import (
	"context"
	"sync"
	"time"
)

// maxYield is the longest that a write gives way to more urgent ones.
const maxYield = 2 * time.Second

// traffic counts the writes of one kind that are under way. The API server takes a few hundred
// writes a second, so in a burst every other write makes a claim, and so a Task, later.
type traffic struct {
	mu     sync.Mutex
	active int
	quiet  chan struct{} // closed when active falls to zero

	pulsing  sync.Mutex
	pulseEnd *time.Timer
}

// enter counts a write until leave is called.
func (t *traffic) enter() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.active++; t.active == 1 {
		t.quiet = make(chan struct{})
	}
}

func (t *traffic) leave() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.active--; t.active == 0 {
		close(t.quiet)
		t.quiet = nil
	}
}

func (t *traffic) count() int {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.active
}

// pulse counts as a write until there has been no further pulse for a length of time.
func (t *traffic) pulse(length time.Duration) {
	t.pulsing.Lock()
	defer t.pulsing.Unlock()
	if t.pulseEnd == nil || !t.pulseEnd.Stop() {
		t.enter()
	}
	t.pulseEnd = time.AfterFunc(length, t.leave)
}

// yield waits for a pause in each kind of traffic in turn, until maxYield after since at most.
func yield(ctx context.Context, since time.Time, to ...*traffic) {
	ctx, cancel := context.WithDeadline(ctx, since.Add(maxYield))
	defer cancel()
	for _, t := range to {
		t.mu.Lock()
		quiet := t.quiet
		t.mu.Unlock()
		if quiet != nil {
			select {
			case <-quiet:
			case <-ctx.Done():
			}
		}
	}
}
