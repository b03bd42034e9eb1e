package executor

import (
	"context"
	"time"
)

const (
	// drainTimeout is how long attempts in flight get to finish at shutdown.
	drainTimeout = 30 * time.Second

	// recordGrace is how long those that are cut off then get to record it. The two together must stay
	// below the pod's terminationGracePeriodSeconds.
	recordGrace = 2 * time.Second
)

// Drain claims no more Tasks, unclaims those that are claimed ahead, and waits until every attempt is
// recorded. It cuts them off after drainTimeout.
func (e *Executor) Drain() {
	e.mu.Lock()
	e.stopped = true
	e.mu.Unlock()
	for _, queue := range e.queues() {
		queue.Close()
	}
	attempts := e.attempts()
	for _, a := range attempts {
		e.unclaimAhead(a)
	}
	if len(attempts) > 0 {
		e.Log.Info("waiting for attempts in flight to end, and for Tasks that are claimed ahead to be unclaimed", "count", len(attempts), "atMost", drainTimeout)
	}
	defer time.AfterFunc(drainTimeout, e.endAttempts).Stop()
	defer time.AfterFunc(drainTimeout+recordGrace, func() {
		e.Log.Error(context.DeadlineExceeded, "stopping with Tasks still in_progress; the next operator counts their attempts as Interrupted", "count", len(e.attempts()))
		e.endWrites()
	}).Stop()
	e.busy.Wait()
	e.endWrites()
	for _, queue := range e.queues() {
		queue.Wait()
	}
}
