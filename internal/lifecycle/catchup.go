package lifecycle

import (
	"cmp"
	"fmt"
	"time"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/outcome"
)

// catchUp returns what time and edits have done to the status since it was written, or nil for nothing.
func (p Policy) catchUp(task *Task, now time.Time) *Change {
	d := p.newDraft(task, now)
	switch {
	case d.Status.State != v1alpha1.StateInProgress:
	case p.Lease.Inherits(d.Status.Claim): // the claim that follows includes this, so taking over costs one write
		d.unclaim()
	case now.Before(p.interruptAt(&d.Status)):
		return nil
	case p.Listing == Unlisted: // its CronTask was changed before its time, so it must not be retried
		d.unclaim()
	default:
		d.finish(outcome.Interruption(), p.interruptAt(&d.Status))
	}
	if !task.isSeen() {
		d.observe()
	}
	if d.Status.State == v1alpha1.StateTodo && !p.suspended(task) && !p.awaitsCronTask(&d.Status) {
		p.failIfOver(d)
	}
	d.noteSkippedTTL()
	if !d.changed {
		return nil
	}
	return &d.Change
}

// observe takes in a spec that the status does not describe yet.
func (d *draft) observe() {
	spec, status := d.task.Spec, &d.Status
	if spec.Run > status.Run || d.rescheduledAfterFailing() {
		*status = v1alpha1.TaskStatus{State: v1alpha1.StateTodo, Run: spec.Run, Resend: spec.Resend, PendingNotices: status.PendingNotices}
	}
	if status.State == v1alpha1.StateFailed && d.complete().Reason == v1alpha1.ReasonInvalidTimeZone {
		d.reopen() // it fails again if the edit has not mended that
	}
	d.takeResend()
	if spec.Run < status.Run {
		d.event(Event{Reason: v1alpha1.ReasonRunLowered, Message: d.runLowered()})
	}
	status.ObservedGeneration, status.Type = d.task.Generation, spec.Type
	if status.State == v1alpha1.StateTodo {
		if d.policy.Destination.Name == "" { // an edit has taken the URL elsewhere, if it had one
			d.noteDestination()
		}
		d.wait(d.whyWaiting())
		d.warnOfPlainHTTP()
		return
	}
	d.setConditions(status.Conditions...)
}

// rescheduledAfterFailing reports whether a Task that failed without an attempt has since been given
// a later time. Nothing froze it, so the edit was accepted and has to be honoured.
func (d *draft) rescheduledAfterFailing() bool {
	status := &d.Status
	return status.State == v1alpha1.StateFailed && status.Attempts == 0 && d.task.Spec.Run == status.Run &&
		status.CompletionTime != nil && d.task.Spec.Due.After(status.CompletionTime.Time)
}

// failIfOver fails a waiting Task that must not make another attempt.
func (p Policy) failIfOver(d *draft) {
	spec, status := d.task.Spec, &d.Status
	waitEnd := p.waitEnd(d.task, status)
	deadline, hasDeadline := startingDeadline(d.task, status)
	switch {
	case spec.Run < status.Run:
		// The spec no longer describes this run, so carrying on would send what was reverted.
		d.fail(v1alpha1.ReasonRunLowered, d.runLowered())
	case spec.zoneProblem() != "":
		d.stall(v1alpha1.ReasonInvalidTimeZone, spec.zoneProblem())
	case p.outOfRetries(d.task, status):
		last := status.History[len(status.History)-1]
		d.stall(cmp.Or(last.Error, string(outcome.Interrupted)), d.lastFailure()+"; no attempts are left")
	case status.Attempts == 0 && p.isStale(d.task):
		d.fail(v1alpha1.ReasonStale, p.whyStale(d.task))
		d.event(Event{Reason: v1alpha1.ReasonStale, Message: p.whyStale(d.task)})
	case hasDeadline && d.now.After(deadline):
		d.stall(v1alpha1.ReasonDeadlineExceeded, fmt.Sprintf(
			"the first attempt could not start within startingDeadlineSeconds (%d) of its time; give the Task a new time to run it",
			*spec.StartingDeadlineSeconds))
	case !waitEnd.IsZero() && !d.now.Before(waitEnd):
		d.noteDestination()
		d.stall(v1alpha1.ReasonDestinationUnavailable, fmt.Sprintf("it stopped waiting %v after its time, because %s", waitEnd.Sub(d.task.Spec.Due), p.Destination.WhyWaiting()))
	case p.showsWrongTime(d.task, status):
		d.wait(d.whyWaiting())
	}
}

// showsWrongTime reports whether a status has a nextAttemptTime that these rules do not give.
func (p Policy) showsWrongTime(task *Task, status *v1alpha1.TaskStatus) bool {
	shown := status.NextAttemptTime
	if len(status.History) == 0 { // it may have been written under other rules for its zone
		return task.Spec.TimeZone != "" && !shown.Equal(stamp(p.attemptTime(task, status)))
	}
	// It may have been written under other flags, or by a release that had no cap on Retry-After.
	return shown != nil && !p.Destination.Outage.Unreachable && shown.Sub(p.attemptTime(task, status)) > time.Second
}

func (d *draft) runLowered() string {
	return fmt.Sprintf("spec.run is %d but run %d has begun, so nothing runs; set spec.run to %d to run the Task again",
		d.task.Spec.Run, d.Status.Run, int64(d.Status.Run)+1)
}

func (d *draft) whyWaiting() (reason, message string) {
	switch {
	case d.task.Spec.Suspend:
		return v1alpha1.ReasonSuspended, "nothing runs while spec.suspend is true"
	case IsImporting(d.task):
		return v1alpha1.ReasonSuspended, "its import is not complete; run tasker import again, or remove the annotation " + v1alpha1.AnnotationImporting
	case len(d.Status.History) == 0:
		return v1alpha1.ReasonScheduled, "waiting for its time"
	case d.Status.Attempts == attemptsBefore(&d.Status):
		return v1alpha1.ReasonRetrying, "it is being resent"
	case d.complete().Reason == v1alpha1.ReasonRetrying:
		return v1alpha1.ReasonRetrying, d.complete().Message // it says more than history does
	default:
		return v1alpha1.ReasonRetrying, d.lastFailure()
	}
}

func (d *draft) lastFailure() string {
	last := d.Status.History[len(d.Status.History)-1]
	if last.HTTPStatus != 0 {
		return fmt.Sprintf("attempt %d: the receiver answered %d", d.Status.Attempts, last.HTTPStatus)
	}
	return fmt.Sprintf("attempt %d: %s", d.Status.Attempts, last.Error)
}
