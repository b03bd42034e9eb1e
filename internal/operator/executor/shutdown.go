package executor

import (
	"context"
	"time"

	"github.com/tasker-operator/tasker/internal/operator/status"
)

const (
	// drainTimeout is how long attempts in flight get to finish at shutdown.
	drainTimeout = 30 * time.Second

	// recordGrace is how long those that are cut off then get to record it. The two together must stay
	// below the pod's terminationGracePeriodSeconds.
	recordGrace = 2 * time.Second
)

// Drain claims no more Tasks, gives up those that are claimed ahead, and waits until every attempt is
// recorded. It cuts them off after drainTimeout. Call it once the lease is released. hasSuccessor may
// wait a moment to see whether another leader takes over.
func (e *Executor) Drain(hasSuccessor func() bool) {
	e.mu.Lock()
	e.stopped = true
	e.mu.Unlock()
	for _, queue := range e.queues {
		queue.Close()
	}
	attempts := e.attempts()
	if len(attempts) > 0 {
		e.Log.Info("waiting for attempts in flight to end, and for Tasks that are claimed ahead to be unclaimed", "count", len(attempts), "atMost", drainTimeout)
	}
	defer time.AfterFunc(drainTimeout, e.endAttempts).Stop()
	defer time.AfterFunc(drainTimeout+recordGrace, func() {
		e.Log.Error(context.DeadlineExceeded, "stopping with Tasks still in_progress; the next operator counts their attempts as Interrupted", "count", len(e.attempts()))
		e.endWrites()
	}).Stop()
	e.giveUpAhead(attempts, hasSuccessor)
	e.busy.Wait()
	e.endWrites()
	for _, queue := range e.queues {
		queue.Wait()
	}
}

// giveUpAhead leaves to the next leader the claims that it can inherit, which saves a write for each
// when writes are scarcest. It unclaims the rest, and all of them if no leader follows.
func (e *Executor) giveUpAhead(attempts []*attempt, hasSuccessor func() bool) {
	var inheritable []*attempt
	for _, a := range attempts {
		e.mu.Lock()
		claimed := a.claimed
		e.mu.Unlock()
		if claimed != nil && claimed.Status.Claim.Lease != nil && claimed.Status.Claim.StartTime.After(e.Now()) {
			inheritable = append(inheritable, a)
		} else {
			e.unclaimAhead(a, status.Unclaim)
		}
	}
	inherited := len(inheritable) > 0 && hasSuccessor()
	for _, a := range inheritable {
		if !inherited {
			e.unclaimAhead(a, status.Unclaim)
		} else if e.leaveAhead(a, idle) != nil {
			a.cancel()
		}
	}
}
