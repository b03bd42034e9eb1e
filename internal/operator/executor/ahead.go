package executor

import (
	"context"
	"maps"
	"time"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/action"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/operator/status"
	"github.com/tasker-operator/tasker/internal/slots"
)

const (
	// maxAheadBytes bounds the Tasks that are claimed ahead. Past it, a Task is claimed at its time.
	maxAheadBytes = 64 << 20

	// aheadOverhead is what one counts for beside its request.
	aheadOverhead = 5 << 10

	// maxBacklog is how late a Task may be expected to get its slot, and still be claimed ahead. It
	// must stay well below lifecycle.MinAllowance, after which the claim would be undone.
	maxBacklog = time.Second

	// assumedRequest is how long a request is taken to last, to turn maxConcurrent into a pace.
	assumedRequest = 100 * time.Millisecond

	// planPeriod is how often the claims are planned anew.
	planPeriod = 250 * time.Millisecond
)

// Start moves claims earlier as bursts come into view and as the API server's speed changes, until ctx ends.
func (e *Executor) Start(ctx context.Context) error {
	for pause := planPeriod; cluster.Sleep(ctx, pause); {
		start := time.Now()
		e.claimsAhead.Advance(func(latest []time.Time) []time.Time { return lifecycle.PlanClaims(latest, e.Status.Speed()) })
		pause = max(planPeriod, 50*time.Since(start)) // so that a huge burst costs 2% of a core
	}
	return nil
}

// claimAhead is the job that claims a Task before its time, and queues it to run then.
func (e *Executor) claimAhead(queued *action.Record, step lifecycle.Step, group slots.Group) slots.Job {
	step.Change = nil // the claim works it out anew
	return func(slot slots.Slot) {
		if !e.hasRoomAhead(e.poolOf(queued), group, step.At) {
			return
		}
		a, task := e.claim(queued, step, slot)
		if a == nil {
			return
		}
		task = task.TrimmedBesidePayload()
		e.mu.Lock()
		e.moveLocked(a, claiming, claimedAhead)
		a.claimed, e.aheadBytes = task, e.aheadBytes+sizeOf(task)
		e.queueLocked(a, group)
		e.warmUpLocked(task, group)
		stopped := e.stopped
		e.mu.Unlock()
		if stopped {
			e.unclaimAhead(a, status.Unclaim)
		}
		e.Tasks.Notify(a.judged) // for an edit that came while it was claiming
	}
}

// queueLocked has a Task that is claimedAhead run at its time, within the limits of a group.
func (e *Executor) queueLocked(a *attempt, group slots.Group) {
	claim := a.claimed.Status.Claim
	a.group = group
	e.poolOf(a.claimed).Add(jobKey{a.key, claim.ID}, group, claim.StartTime.Time, e.runClaimed(a, claim))
}

// regroup follows a Destination that has come, gone or changed its limits since the claim.
func (e *Executor) regroup(a *attempt) {
	group := e.groupOf(a.judged)
	e.mu.Lock()
	defer e.mu.Unlock()
	if a.phase == claimedAhead && a.group != group {
		e.queueLocked(a, group)
	}
}

// hasRoomAhead reports whether one more Task of a group, claimed ahead for a time, would be sent about then.
func (e *Executor) hasRoomAhead(in pool, group slots.Group, at time.Time) bool {
	if first := in.WaitingSince(group); !first.IsZero() && e.Now().Sub(first) > maxBacklog {
		return false
	}
	interval := group.Interval
	if group.Limit > 0 {
		interval = max(interval, assumedRequest/time.Duration(group.Limit))
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.aheadBytes >= maxAheadBytes || e.pacedUntil[group].Sub(at) >= maxBacklog {
		return false
	}
	if interval > 0 {
		e.pacedUntil[group] = at.Add(max(e.pacedUntil[group].Sub(at), 0) + interval)
	}
	return true
}

// runClaimed is the job of a Task that was claimed ahead, and whose time has come.
func (e *Executor) runClaimed(a *attempt, claim *v1alpha1.Claim) slots.Job {
	return func(slot slots.Slot) {
		// No write stands between this look and the request, and the reconciler may not have seen an edit yet.
		if !e.keepIfWanted(a, claim, e.Tasks.Get(a.key)) {
			return
		}
		if !e.Leader.Policy().Lease.Covers(claim, e.Now()) { // the next leader may take it over
			e.unclaimAhead(a, status.Unclaim)
		} else if task := e.leaveAhead(a, running); task != nil {
			if slot.Backlog {
				e.Status.Postpone()
			}
			e.run(a, task, claim.StartTime.Time, slot)
		}
	}
}

// keepIfWanted reports whether a Task that was claimed ahead is still to be sent, as far as the cache
// knows. If not, it unclaims it. At shutdown that is left to Drain.
func (e *Executor) keepIfWanted(a *attempt, claim *v1alpha1.Claim, cached *action.Record) bool {
	priority := status.Unclaim
	switch {
	case !sameSpec(cached, a.judged) || cached.DeletionTimestamp != nil:
	case lifecycle.AsksToUnclaim(&cached.Task, claim, e.Now()):
		priority = status.Requested
	case e.Stopping():
		return false
	case e.Leading() && !e.isHeldBack(cached):
		return true
	}
	e.unclaimAhead(a, priority)
	return false
}

// isHeldBack reports whether a Task's Destination or CronTask keeps it from starting, or may have been changed to.
func (e *Executor) isHeldBack(task *action.Record) bool {
	policy := e.Policy(task)
	mayHaveChanged := policy.Destination.Paused || lifecycle.NeedsListing(&task.Task) && e.CronTasks.IsPaused(task.Namespace)
	return mayHaveChanged || policy.Destination.Blocks() || policy.WaitsOutOutage(&task.Task) || policy.NotAdmitted
}

// unclaimAhead undoes a's claim, if it is still claimedAhead.
func (e *Executor) unclaimAhead(a *attempt, priority status.Priority) {
	if task := e.leaveAhead(a, recording); task != nil {
		e.poolOf(task).Remove(jobKey{a.key, task.Status.Claim.ID})
		e.unclaim(a, task, priority)
	}
}

// leaveAhead returns the whole Task to the first caller, who then owns the attempt, and nil to any other.
func (e *Executor) leaveAhead(a *attempt, to phase) (task *action.Record) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.moveLocked(a, claimedAhead, to) {
		task, a.claimed = a.claimed, nil
		e.aheadBytes -= sizeOf(task)
		if e.aheadBytes == 0 {
			maps.DeleteFunc(e.pacedUntil, func(_ slots.Group, until time.Time) bool { return until.Before(e.Now()) })
		}
	}
	return task
}

func sizeOf(task *action.Record) int {
	return aheadOverhead + task.Runner.(action.Warmer).PayloadBytes(task.Whole)
}
