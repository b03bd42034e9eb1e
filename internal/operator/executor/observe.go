package executor

import (
	"time"

	"github.com/tasker-operator/tasker/internal/action"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/operator/status"
)

// Tracks reports whether the executor keeps anything of a Task that Observe or Dequeue would have to update.
func (e *Executor) Tracks(key cluster.Key) bool {
	for _, queue := range e.queues {
		if queue.Has(jobKey{task: key}) {
			return true
		}
	}
	return e.InFlight(key)
}

// MayWrite reports whether a controller may write task's status: it is the cached version, and no attempt of it
// is in flight. If not, the Task is queued again when that changes.
func (e *Executor) MayWrite(task *action.Record) bool {
	key := cluster.KeyOf(task)
	cached := e.Tasks.Get(key)
	return cached != nil && cached.ResourceVersion == task.ResourceVersion && e.Leading() && !e.InFlight(key)
}

// Observe tells the executor what the cache holds under key, which is nil for nothing. It reports
// whether that Task is in flight and, if it is claimed ahead, when to call again.
func (e *Executor) Observe(key cluster.Key, cached *action.Record) (again time.Time, inFlight bool) {
	e.mu.Lock()
	a := e.inFlight[key]
	if a == nil {
		e.mu.Unlock()
		return time.Time{}, false
	}
	claimed := a.claimed
	isGone := cached == nil || cached.UID != a.judged.UID || cached.DeletionTimestamp != nil
	if isGone && claimed == nil && !a.missed {
		a.missed = true
		e.busy.Go(func() { e.cancelIfDeleted(a) })
	}
	e.mu.Unlock()

	if claimed != nil && e.keepIfWanted(a, claimed.Status.Claim, cached) {
		again = lifecycle.LatestStart(&claimed.Task)
		if e.Now().Before(again) {
			e.regroup(a)
			return again, true
		}
		e.unclaimAhead(a, status.Unclaim) // no slot came free
	}
	return time.Time{}, true
}

// cancelIfDeleted asks the API server, as a Task also leaves the cache when its labels move it to another shard.
func (e *Executor) cancelIfDeleted(a *attempt) {
	live, err := e.Status.Get(a.ctx, a.judged)
	// A deleted namespace takes the operator's role binding with it, and no write can ever be stored then.
	a.unwritable.Store(err != nil)
	if err != nil || live == nil || live.DeletionTimestamp != nil {
		a.cancel()
	}
}
