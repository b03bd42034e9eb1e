package lifecycle

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/outcome"
	"github.com/tasker-operator/tasker/internal/timeutil"
)

const (
	// historyLength is how many attempts a status keeps.
	historyLength = 10

	// interruptAfter is how long after its deadline an attempt's holder has to record the outcome. It
	// gets as long again from a new leader, as an outage that cost it the lease kept it from writing too.
	interruptAfter = 5 * time.Second

	// MinAllowance is the least time that a claim leaves between its start and that of its timeout: for
	// its own write, for reading Secrets and, if it was made ahead, for a slot to come free.
	MinAllowance = 5 * time.Second
)

// Claim is the change that starts the attempt which step calls for. id must be unique. Stored on
// condition of the resourceVersion that step was judged on, it is the right to make that attempt.
func (p Policy) Claim(task *Task, step Step, id string, allowance time.Duration, now time.Time) *Change {
	d := p.newDraft(task, now)
	if step.Change != nil {
		d.Change = *step.Change
	} else if d.Status.Attempts == 0 {
		d.warnOfPlainHTTP() // the Destination may be newer than the Task
	}
	d.noteDestination()
	start := timeutil.Later(now, step.At)
	if d.Status.Attempts == 0 {
		d.Status.StartTime, d.Status.WebhookID = stamp(start), task.Spec.WebhookID
	}
	d.Status.Attempts++
	claim := &v1alpha1.Claim{ID: id, StartTime: *stamp(start), Deadline: *stamp(start.Add(allowance + task.Spec.Timeout))}
	if step.Action == ClaimAhead && p.Lease.Name != "" {
		claim.Lease = new(p.Lease.ClaimLease)
	}
	d.run(claim, step.Action == ClaimAhead)
	return &d.Change
}

// Holds reports whether the claim with this id is still the Task's attempt in flight. An id belongs
// to one UID, run and attempt.
func Holds(task *Task, id string) bool {
	return task.Status.State == v1alpha1.StateInProgress && task.Status.Claim != nil && task.Status.Claim.ID == id
}

// MayStart reports whether the holder of task's claim may act on it at now. If not, the clock has
// stepped back or the holder was held up, and it should unclaim the Task.
func MayStart(task *Task, now time.Time) bool {
	return !now.Before(task.Spec.Due) && now.Before(LatestStart(task))
}

// LatestStart is the end of the allowance of task's claim. An action that starts before then has its whole timeout.
func LatestStart(task *Task) time.Time {
	return task.Status.Claim.Deadline.Add(-task.Spec.Timeout)
}

// Finish is the change that records the outcome of claim id, which ended at end. It is nil if the
// Task has moved on from that attempt.
func (p Policy) Finish(task *Task, id string, result *outcome.Outcome, end time.Time) *Change {
	if !Holds(task, id) {
		return nil
	}
	d := p.newDraft(task, end)
	d.finish(result, end)
	return &d.Change
}

// Unclaim is the change that undoes claim id, for a holder that knows that it did not act on it.
// It is nil if the Task has moved on from that attempt.
func (p Policy) Unclaim(task *Task, id string, now time.Time) *Change {
	if !Holds(task, id) {
		return nil
	}
	d := p.newDraft(task, now)
	d.unclaim()
	return &d.Change
}

func (d *draft) unclaim() {
	if d.Status.Attempts--; d.Status.Attempts == 0 {
		d.Status.StartTime, d.Status.WebhookID = nil, ""
	}
	if d.Status.Attempts == 0 && !d.policy.Destination.Missing() {
		d.Status.Destination, d.Status.DestinationPrefix = "", ""
	}
	d.wait(d.whyWaiting())
}

func (d *draft) finish(result *outcome.Outcome, end time.Time) {
	d.remember(result, end)
	d.Status.Resend = max(d.Status.Resend, d.task.Spec.Resend) // raised during the attempt, it does nothing
	if d.Status.Destination = cmp.Or(result.Destination, d.Status.Destination); result.HTTPStatus != 0 {
		d.Status.Destination, d.Status.Reply = result.Destination, result.Reply
	}
	message := d.attemptCount() + ": " + result.Message
	if limit := maxRetryAfter(d.task); result.RetryAfter > limit {
		message += fmt.Sprintf(", which is capped at %v", limit)
	}
	switch {
	case result.Class == outcome.Done:
		d.Status.Hash = result.Hash
		d.succeed(v1alpha1.ReasonSucceeded, result.Message)
	case result.Class == outcome.Permanent:
		d.stall(string(result.Reason), result.Message)
	case d.policy.outOfRetries(d.task, &d.Status) && !d.policy.suspended(d.task):
		d.stall(string(result.Reason), message)
	default:
		d.wait(v1alpha1.ReasonRetrying, message)
		d.event(Event{Warning: true, Reason: v1alpha1.ReasonRetrying, Message: message})
	}
}

// attemptCount says how much of its retries a Task has used.
func (d *draft) attemptCount() string {
	if window := d.policy.retryFor(d.task); window > 0 {
		return fmt.Sprintf("attempt %d, with retries for %v", d.Status.Attempts, window)
	}
	return fmt.Sprintf("attempt %d of %d", d.Status.Attempts, int64(attemptsBefore(&d.Status))+int64(d.task.Spec.Retry.MaxAttempts))
}

// remember adds the attempt in flight to the history. It rounds up, because the next attempt's
// time is derived from the entry.
func (d *draft) remember(result *outcome.Outcome, end time.Time) {
	start := *stamp(d.now)
	if d.Status.Claim != nil {
		start = d.Status.Claim.StartTime
	}
	kept := d.Status.History[max(0, len(d.Status.History)-historyLength+1):]
	d.Status.History = append(slices.Clip(kept), v1alpha1.Attempt{
		StartTime:            start,
		DurationMilliseconds: max(0, end.Sub(start.Time)+time.Millisecond-1).Milliseconds(),
		HTTPStatus:           result.HTTPStatus,
		Error:                string(result.Reason),
		RetryAfterSeconds:    int32(math.Ceil(min(result.RetryAfter, maxRetryAfter(d.task)).Seconds())),
	})
}

// interruptAt is when the attempt in flight counts as Interrupted, for anyone but its holder.
func (p Policy) interruptAt(status *v1alpha1.TaskStatus) time.Time {
	if status.Claim == nil {
		return time.Time{}
	}
	if p.Lease.PreviousExited && !status.Claim.StartTime.After(p.Lease.PreviousEnd) {
		return p.Lease.PreviousEnd
	}
	return timeutil.Later(status.Claim.Deadline.Time, p.LeaderSince).Add(interruptAfter)
}
