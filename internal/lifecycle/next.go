// Package lifecycle holds the rules of a Task's life as pure functions: [Policy.Next] says what a
// Task needs at a given moment, and [Policy.Claim] and [Policy.Finish] say what its status becomes around an
// attempt. Nothing here does I/O, reads a clock or changes its arguments.
package lifecycle

import (
	"time"

	"github.com/tasker-operator/tasker/api/v1alpha1"
)

// Policy is what an operator's flags, its lease and a Destination add to the rules.
type Policy struct {
	// StaleAfter is how far past its time a new Task may be and still run. Zero means any distance.
	StaleAfter time.Duration
	// ClaimAhead is how long before its time, at least, a webhook's first attempt is claimed. NeverAhead
	// has every Task claimed at its time.
	ClaimAhead time.Duration
	NeverAhead bool
	// RetryFor is the retry.forSeconds of a Task that has none.
	RetryFor time.Duration
	// LeaderSince is when this operator won the lease. It is zero without leader election.
	LeaderSince time.Time
	Lease       Lease
	// UpSince is when it began to lead, with or without an election.
	UpSince time.Time
	// UnknownAction says that this operator cannot run the Task, and must leave it alone.
	UnknownAction bool
	// NotAdmitted says that the Task's CronTask does not let it start.
	NotAdmitted bool
	// Listing decides what becomes of an occurrence's claim that was made ahead, if its holder is gone.
	Listing Listing
	// Destination is the Task's own, so a Policy is for one Task.
	Destination Destination
}

// Action is the next thing to do for a Task.
type Action int

const (
	// None means that no attempt is due until the Task changes.
	None Action = iota
	// Wait means that no attempt can be claimed before Step.At.
	Wait
	// Attempt means that the Task should be claimed. Step.At is the attempt's time.
	Attempt
	// ClaimAhead means that the Task may be claimed ahead, for an attempt at Step.At.
	ClaimAhead
	// Delete means that the Task's TTL has passed.
	Delete
)

// Step is what a Task needs now.
type Step struct {
	Action Action
	At     time.Time
	// Probe says that the Attempt has to wait for its turn to find out whether an outage is over.
	Probe bool
	// OnTimeUntil, if set, is until when that probe need not wait for those of Tasks that are overdue.
	OnTimeUntil time.Time
	// NeedsListing says that the claim has to be confirmed with the Task's CronTask.
	NeedsListing bool
	// ClaimAt is when the next attempt is to be claimed, unless a burst calls for sooner. It is zero if none is coming.
	ClaimAt time.Time
	// Change, if set, brings the status up to date. Action already assumes it, and a claim includes it.
	Change *Change
	// ChangeAt, if set, is when time alone will call for a Change or a Delete.
	ChangeAt time.Time
}

// Change is a new status, and the events to publish once it is stored.
type Change struct {
	Status v1alpha1.TaskStatus
	Events []Event
}

// Event is something that the Task's owner should hear of.
type Event struct {
	Warning bool
	Reason  string
	Message string
}

// Next says what task needs at now. It assumes that the caller holds no attempt of task.
func (p Policy) Next(task *Task, now time.Time) Step {
	if !p.canJudge() {
		return Step{}
	}
	step := Step{Change: p.catchUp(task, now)}
	status := &task.Status
	if step.Change != nil {
		status = &step.Change.Status
	}

	switch {
	case status.State == v1alpha1.StateInProgress:
		step.Action, step.At = Wait, p.interruptAt(status)
		step.ChangeAt = step.At
	case task.DeletionTimestamp != nil:
	case status.State.Finished():
		if at, expires := expiry(task, status); expires && now.Before(at) {
			step.ChangeAt = at
		} else if expires && len(status.PendingNotices) == 0 {
			step.Action = Delete
		}
	case task.Spec.Suspend, IsImporting(task), p.awaitsCronTask(status):
	case p.Destination.Blocks():
		if due := task.Spec.Due; now.Before(due) { // from then on, it counts as held back
			step.Action, step.At = Wait, due
		}
		if !p.Destination.Suspended() {
			step.ChangeAt = p.failAt(task, status)
		}
	case p.awaitsRetryAfter(task, status, now):
		step.Action, step.At, step.ChangeAt = Wait, p.retryAfterEnd(task), p.failAt(task, status)
	default:
		step.Action, step.At, step.Probe = Attempt, p.attemptTime(task, status), p.WaitsOutOutage(task)
		if step.Probe {
			step.OnTimeUntil = p.onTimeUntil(task, status, now)
		}
		step.ChangeAt, step.NeedsListing = p.failAt(task, status), status.Attempts == 0 && NeedsListing(task)
		var from time.Time
		if from, step.ClaimAt = p.claimTimes(task, status, step.At); now.Before(from) {
			step.Action, step.At = Wait, from
		} else if now.Before(step.At) {
			step.Action = ClaimAhead
		}
	}
	return step
}

// canJudge is false while the operator lacks something that the rules need.
func (p Policy) canJudge() bool {
	knowsDestination := !p.Destination.Unknown && !p.Destination.Unchecked
	return knowsDestination && !p.UnknownAction && p.Listing != ListingUnknown
}

// suspended reports whether task or its Destination is. Neither then starts an attempt or fails the Task.
func (p Policy) suspended(task *Task) bool {
	return task.Spec.Suspend || IsImporting(task) || p.Destination.Suspended()
}

// awaitsCronTask reports whether a Task's first attempt may not start. Such a Task does not fail either.
func (p Policy) awaitsCronTask(status *v1alpha1.TaskStatus) bool {
	return p.NotAdmitted && status.Attempts == 0
}

// failAt is when a Task that is still waiting fails, or zero for never.
func (p Policy) failAt(task *Task, status *v1alpha1.TaskStatus) time.Time {
	end := p.waitEnd(task, status)
	if deadline, ok := startingDeadline(task, status); ok && (end.IsZero() || deadline.Before(end)) {
		return deadline
	}
	return end
}

// Current is the status of the run that task is on, counting a raised spec.run or spec.resend that no operator has
// taken in yet.
func Current(task *Task) *v1alpha1.TaskStatus {
	if task.Status.State != v1alpha1.StateInProgress && task.Spec.Run > task.Status.Run {
		return &v1alpha1.TaskStatus{State: v1alpha1.StateTodo, Run: task.Spec.Run}
	}
	if task.Spec.Resend > task.Status.Resend && task.Spec.Run == task.Status.Run && isResendable(&task.Status) {
		d := Policy{}.newDraft(task, task.Spec.Due)
		d.takeResend()
		d.wait(d.whyWaiting())
		return &d.Status
	}
	return &task.Status
}

// State is where task stands in its Current run.
func State(task *Task) v1alpha1.State { return Current(task).State }

// Shown is Current as the REST API shows it at now: until its time, a Task that is claimed ahead is todo.
func Shown(task *Task, now time.Time) *v1alpha1.TaskStatus {
	if !ClaimedAhead(task, now) {
		return Current(task)
	}
	unclaimed := *task
	unclaimed.Status = Policy{}.Unclaim(task, task.Status.Claim.ID, now).Status
	return Current(&unclaimed)
}
