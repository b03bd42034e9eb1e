package executor

import (
	"context"
	"crypto/rand"
	"errors"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/tasker-operator/tasker/internal/action"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/operator/status"
	"github.com/tasker-operator/tasker/internal/outcome"
	"github.com/tasker-operator/tasker/internal/slots"
)

// claimAndRun is the job of a Task that is due. It has its slot before it is claimed, so that waiting
// costs no write and leaves the Task editable.
func (e *Executor) claimAndRun(queued *action.Record, step lifecycle.Step) slots.Job {
	step.Change = nil // the claim works it out anew
	return func(slot slots.Slot) {
		if a, task := e.claim(queued, step, slot); a != nil {
			e.move(a, claiming, running)
			e.run(a, task, step.At, slot)
		}
	}
}

// claim takes a Task into flight and stores a claim on it, if it still needs the step that it was queued for. It
// returns the attempt, still claiming, and the whole Task as claimed; or nil twice.
func (e *Executor) claim(queued *action.Record, planned lifecycle.Step, slot slots.Slot) (*attempt, *action.Record) {
	a := &attempt{key: cluster.KeyOf(queued), phase: idle}
	a.judged = e.Tasks.Get(a.key)
	if !sameSpec(a.judged, queued) { // after an edit it may belong in another queue, and the reconciler is about to put it there
		return nil, nil
	}
	a.ctx, a.cancel = context.WithCancel(e.attemptsCtx)
	if !e.move(a, idle, claiming) {
		a.cancel()
		return nil, nil
	}
	if !e.confirmWithCronTask(a, planned) {
		slot.Release()
		cluster.Sleep(a.ctx, cluster.RetryPeriod) // for the cache to catch up
		e.forget(a, claiming, a.judged)
		return nil, nil
	}
	id, priority := rand.Text()[:16], status.ClaimPriority(planned.At.Sub(e.Now()))
	task, err := e.Status.Update(e.writesCtx, a.judged, priority, func(task *action.Record) *lifecycle.Change {
		now, policy := e.Now(), e.Policy(task)
		step := policy.Next(&task.Task, now)
		isAsPlanned := step.Action == planned.Action && step.Probe == planned.Probe && sameSpec(task, queued)
		if !isAsPlanned || lifecycle.Holds(&task.Task, id) || !e.Leading() {
			return nil
		}
		return policy.Claim(&task.Task, step, id, e.allowance.get(), now)
	})
	switch holds := task != nil && lifecycle.Holds(&task.Task, id); {
	case holds && sameSpec(task, queued):
		return a, task
	case holds: // the claim's reply was lost, and the spec has been edited since
		e.move(a, claiming, recording)
		e.unclaim(a, task, status.Unclaim)
	case err != nil && !apierrors.IsConflict(err):
		e.Log.Error(err, "cannot claim the Task; trying again soon", "task", a.key)
		slot.Release()
		cluster.Sleep(a.ctx, status.RefusedPause)
		fallthrough
	default:
		e.forget(a, claiming, task)
	}
	return nil, nil
}

// run makes the attempt that task's status has claimed, and has it recorded.
func (e *Executor) run(a *attempt, task *action.Record, due time.Time, slot slots.Slot) {
	result, start := e.perform(a, task)
	end := e.Now()
	slot.Release()
	e.move(a, running, recording)
	if result == nil {
		e.allowance.cover(start.Sub(task.Status.Claim.StartTime.Time))
		e.unclaim(a, task, status.Unclaim)
		return
	}
	if slot.Turn.After(due) { // a wait that its Destination's pace calls for is no lateness
		due = slot.Turn
	}
	e.Metrics.observe(task, due, start, end, result)
	e.Log.V(1).Info("attempt ended", "task", a.key, "attempt", task.Status.Attempts, "outcome", result.Class, "message", result.Message)
	id := task.Status.Claim.ID
	e.record(a, task, status.Result, func(task *action.Record) *lifecycle.Change { return e.Policy(task).Finish(&task.Task, id, result, end) })
}

// perform returns no result if nothing was done, as the claim or the Destination does not allow the action to start now.
func (e *Executor) perform(a *attempt, task *action.Record) (result *outcome.Outcome, start time.Time) {
	start = e.Now()
	if !lifecycle.MayStart(&task.Task, start) || a.ctx.Err() != nil {
		return nil, start
	}
	ctx, cancel := context.WithTimeout(a.ctx, task.Status.Claim.Deadline.Sub(start))
	defer cancel()
	act, failure := task.Runner.Prepare(ctx, task)
	if failure != nil {
		// Secrets that outlast the whole claim are the Task's failure only once the allowance can grow no more.
		if errors.Is(ctx.Err(), context.DeadlineExceeded) && lifecycle.LatestStart(&task.Task).Sub(task.Status.Claim.StartTime.Time) < maxAllowance {
			return nil, e.Now()
		}
		return failure, start
	}
	start = e.Now()
	if act == nil || !lifecycle.MayStart(&task.Task, start) { // reading the Secrets took time
		return nil, start
	}
	return act(ctx, start.Add(task.Spec.Timeout)), start
}

// unclaim undoes the claim of an attempt that has done nothing, at no cost to the Task.
func (e *Executor) unclaim(a *attempt, task *action.Record, priority status.Priority) {
	id := task.Status.Claim.ID
	e.record(a, task, priority, func(task *action.Record) *lifecycle.Change { return e.Policy(task).Unclaim(&task.Task, id, e.Now()) })
}

// record stores the end of an attempt that is recording, and then forgets it. It returns at once: the
// write may wait long, and a new goroutine's stack is a fraction of one that has made a request.
func (e *Executor) record(a *attempt, task *action.Record, priority status.Priority, change status.ChangeFunc) {
	// The cache's version has any label or annotation that came after the claim, which saves a conflict.
	trimmed := e.Tasks.Get(a.key)
	if trimmed == nil || !lifecycle.Holds(&trimmed.Task, task.Status.Claim.ID) {
		trimmed = task.Trimmed()
	}
	e.busy.Go(func() {
		latest, _ := e.Status.Update(e.writesCtx, trimmed, priority, func(task *action.Record) *lifecycle.Change { // it fails only when Drain gives up
			if a.unwritable.Load() {
				return nil
			}
			return change(task)
		})
		e.forget(a, recording, latest)
	})
}

// forget ends an attempt, and has the controllers look at what they passed over meanwhile. latest is
// the last version of the Task that the attempt saw.
func (e *Executor) forget(a *attempt, from phase, latest *action.Record) {
	a.cancel()
	e.move(a, from, idle)
	cached := e.Tasks.Get(a.key)
	// A cache that is known to lag will notify them itself. Doing so now would only earn a conflict.
	if cached != nil && (cached != a.judged || latest != nil && latest.ResourceVersion == cached.ResourceVersion) {
		e.Tasks.Notify(cached)
	}
}
