package executor

import (
	"time"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/slots"
)

const (
	// maxAheadBytes bounds the Tasks that are claimed ahead. Past it, a Task is claimed at its time.
	maxAheadBytes = 64 << 20

	// aheadOverhead is what one counts for beside its request.
	aheadOverhead = 5 << 10

	// maxBacklog is how late a group's first webhook may be, for others to be claimed ahead.
	maxBacklog = 100 * time.Millisecond
)

// claimAhead is the job that claims a webhook before its time, and queues it to run then.
func (e *Executor) claimAhead(queued *v1alpha1.Task, step lifecycle.Step, group slots.Group) slots.Job {
	step.Change = nil // the claim works it out anew
	return func(slot slots.Slot) {
		e.mu.Lock()
		full := e.aheadBytes >= maxAheadBytes
		e.mu.Unlock()
		// Behind a backlog it would not be sent in time anyway.
		if first := e.webhooks.WaitingSince(group); full || !first.IsZero() && e.Now().Sub(first) > maxBacklog {
			return
		}
		a, task := e.claim(queued, step, slot)
		if a == nil {
			return
		}
		cluster.SlimMetadata(task)
		e.mu.Lock()
		e.moveLocked(a, claiming, claimedAhead)
		a.claimed, e.aheadBytes = task, e.aheadBytes+sizeOf(task)
		e.webhooks.Add(jobKey{a.key, task.Status.Claim.ID}, group, task.Status.Claim.StartTime.Time, e.runClaimed(a))
		stopped := e.stopped
		e.mu.Unlock()
		if stopped {
			e.unclaimAhead(a)
		}
		e.Tasks.Notify(a.judged) // for an edit that came while it was claiming
	}
}

// runClaimed is the job of a Task that was claimed ahead, and whose time has come.
func (e *Executor) runClaimed(a *attempt) slots.Job {
	return func(slot slots.Slot) {
		// No write stands between this look and the request, and the reconciler may not have seen an edit yet.
		if !e.isWanted(a, e.Tasks.Get(a.key)) {
			e.unclaimAhead(a)
		} else if task := e.leaveAhead(a, running); task != nil {
			if slot.Backlog {
				e.Status.Postpone()
			}
			e.run(a, task, task.Status.Claim.StartTime.Time, slot)
		}
	}
}

// isWanted reports whether a Task that was claimed ahead is still to be sent, as far as the cache knows.
func (e *Executor) isWanted(a *attempt, cached *v1alpha1.Task) bool {
	if !sameSpec(cached, a.judged) || cached.DeletionTimestamp != nil || !e.Leading() {
		return false
	}
	policy := e.Policy(cached)
	return !policy.Destination.Blocks() && !policy.WaitsOutOutage(cached)
}

// unclaimAhead undoes a's claim, if it is still claimedAhead.
func (e *Executor) unclaimAhead(a *attempt) {
	if task := e.leaveAhead(a, recording); task != nil {
		e.webhooks.Remove(jobKey{a.key, task.Status.Claim.ID})
		e.unclaim(a, task)
	}
}

// leaveAhead returns the whole Task to the first caller, who then owns the attempt, and nil to any other.
func (e *Executor) leaveAhead(a *attempt, to phase) (task *v1alpha1.Task) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.moveLocked(a, claimedAhead, to) {
		task, a.claimed = a.claimed, nil
		e.aheadBytes -= sizeOf(task)
	}
	return task
}

func sizeOf(task *v1alpha1.Task) int {
	hook := task.Spec.Webhook
	size := aheadOverhead + len(hook.URL) + len(hook.Body) + len(hook.BodyBase64)
	for _, header := range hook.Headers {
		if header.Value != nil {
			size += len(*header.Value)
		}
	}
	return size
}

// Observe tells the executor what the cache holds under key, which is nil for nothing. It reports
// whether that Task is in flight and, if it is claimed ahead, when to call again.
func (e *Executor) Observe(key cluster.Key, cached *v1alpha1.Task) (again time.Time, inFlight bool) {
	e.mu.Lock()
	a := e.inFlight[key]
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

	if claimed != nil {
		if again = lifecycle.LatestStart(claimed); e.isWanted(a, cached) && e.Now().Before(again) {
			return again, true
		}
		e.unclaimAhead(a)
	}
	return time.Time{}, true
}

// cancelIfDeleted asks the API server, as a Task also leaves the cache when its labels move it to another shard.
func (e *Executor) cancelIfDeleted(a *attempt) {
	if live := e.Status.Get(a.ctx, a.judged); live == nil || live.DeletionTimestamp != nil {
		a.cancel()
	}
}
