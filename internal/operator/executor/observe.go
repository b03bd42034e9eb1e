package executor

import (
	"time"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/operator/status"
)

// Tracks reports whether the executor keeps anything of a Task that Observe or Dequeue would have to update.
func (e *Executor) Tracks(key cluster.Key) bool {
	for _, queue := range e.queues() {
		if queue.Has(jobKey{task: key}) {
			return true
		}
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.inFlight[key] != nil || e.urls[key] != nil || e.holds[key].task != nil
}

// MayWrite reports whether a controller may write task's status: it is the cached version, and no attempt of it
// is in flight. If not, the Task is queued again when that changes.
func (e *Executor) MayWrite(task *v1alpha1.Task) bool {
	key := cluster.KeyOf(task)
	cached := e.Tasks.Get(key)
	return cached != nil && cached.ResourceVersion == task.ResourceVersion && e.Leading() && !e.InFlight(key)
}

// Observe tells the executor what the cache holds under key, which is nil for nothing. It reports
// whether that Task is in flight and, if it is claimed ahead, when to call again.
func (e *Executor) Observe(key cluster.Key, cached *v1alpha1.Task) (again time.Time, inFlight bool) {
	e.mu.Lock()
	a := e.inFlight[key]
	e.dropHoldLocked(key, cached)
	if found, ok := e.urls[key]; ok && a == nil && (!sameSpec(found.task, cached) || lifecycle.State(cached).Finished() && cached.Status.ObservedGeneration == cached.Generation) {
		delete(e.urls, key)
	}
	if a == nil {
		e.mu.Unlock()
		return time.Time{}, false
	}
	claimed := a.claimed
	if claimed == nil && !a.missed && (cached == nil || cached.UID != a.judged.UID || cached.DeletionTimestamp != nil) {
		a.missed = true
		e.busy.Go(func() { e.cancelIfDeleted(a) })
	}
	e.mu.Unlock()

	if claimed != nil && e.keepIfWanted(a, claimed.Status.Claim, cached) {
		if again = lifecycle.LatestStart(claimed); e.Now().Before(again) {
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
	if a.unwritable.Store(err != nil); err != nil || live == nil || live.DeletionTimestamp != nil {
		a.cancel()
	}
}
