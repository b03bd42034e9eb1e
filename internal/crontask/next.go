package crontask

import (
	"fmt"
	"slices"
	"time"

	"k8s.io/apimachinery/pkg/api/equality"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/schedule"
	"github.com/tasker-operator/tasker/internal/timeutil"
)

const (
	// maxOccurrences is the schema's limit on the list.
	maxOccurrences = 100
	// A second occurrence is made ahead if it follows the first within secondWithin. A later one has time enough.
	secondWithin = 5 * time.Minute
	// maxResultWait is how long the status waits for the result of an occurrence, so that one write records both.
	maxResultWait = 15 * time.Second
)

// Step is what a CronTask needs now. Do the first of Delete, Create and Status that is set, and ask again.
type Step struct {
	// Delete is the occurrences that have not started, and are not to be listed.
	Delete []*lifecycle.Task
	// Create is the times whose Tasks have yet to be made.
	Create []time.Time
	// Status is to be stored on condition of the CronTask's version, and Events published then.
	Status *v1alpha1.CronTaskStatus
	Events []lifecycle.Event
	// At is when time alone will call for another step, or zero for never.
	At time.Time
}

// draft is a Step being worked out.
type draft struct {
	Rules
	step Step
	now  time.Time
	// times is nil if nothing is to be scheduled.
	times *schedule.Cron
	next  *v1alpha1.CronTaskStatus
	// busyUntil is when the occurrences that have been looked at so far had all ended.
	busyUntil time.Time
}

// Next says what the CronTask needs at now.
func (c Rules) Next(now time.Time) Step {
	d := &draft{Rules: c, now: now, next: c.Status.DeepCopy()}
	d.judgeSpec()
	if until := d.awaitedResult(); now.Before(until) {
		return Step{At: until}
	}
	d.next.ObservedGeneration, d.next.Occurrences = c.Generation, nil
	d.countResults()
	for _, o := range c.Status.Occurrences {
		d.review(o)
	}
	d.relistRevived()
	d.extend()
	d.summarize()
	for _, task := range c.Tasks {
		// The stored list comes first. If it still had the Task, the deletion would pass for a user's.
		if IsUnsent(task) && task.Labels[v1alpha1.LabelCronTask] == c.Name && !hasUID(&c.Status, task) && !hasUID(d.next, task) {
			d.step.Delete = append(d.step.Delete, task)
		}
	}
	if !equality.Semantic.DeepEqual(d.next, &c.Status) {
		d.step.Status = d.next
	}
	return d.step
}

// awaitedResult is until when to wait for the first attempt of an occurrence that has just fallen due.
func (d *draft) awaitedResult() (until time.Time) {
	for _, o := range d.Status.Occurrences {
		task, at := d.taskOf(o), o.Time.Time
		justDue := !at.After(d.now) && at.After(timeutil.Of(d.Status.LastScheduleTime))
		if d.times == nil || task == nil || !justDue {
			continue
		}
		if lifecycle.NeedsListing(task) && d.Admits(task, d.now) {
			return d.resultWaitEnd(at)
		}
	}
	return time.Time{}
}

func (d *draft) resultWaitEnd(at time.Time) time.Time {
	if d.times == nil {
		return at
	}
	return at.Add(min(d.times.Next(at).Sub(at)/2, maxResultWait))
}

// countResults takes in the successes, those of a resend too. A failure is counted as it leaves the list, and so once.
func (d *draft) countResults() {
	for _, task := range d.Tasks {
		_, isOccurrence := lifecycle.OccurrenceTime(task)
		isDone := lifecycle.State(task) == v1alpha1.StateDone && task.Status.CompletionTime != nil
		if !isOccurrence || !isDone || !metav1.IsControlledBy(task, d.CronTask) {
			continue
		}
		if end := finishTime(task).Truncate(time.Second); end.After(timeutil.Of(d.next.LastSuccessfulTime)) {
			d.next.LastSuccessfulTime, d.next.ConsecutiveFailures = new(metav1.NewTime(end)), 0
		}
	}
}

// review keeps, changes or drops one entry of the list.
func (d *draft) review(o v1alpha1.Occurrence) {
	task, at := d.taskOf(o), o.Time.Time
	due := !at.After(d.now)
	isDeleted := o.UID != "" && task == nil
	switch {
	case o.Skipped, isDeleted:
		d.skipAhead(at)
	case task != nil && d.started(task, d.now):
		d.keep(at, task)
	case d.times == nil, d.edited() && !due: // extend makes those that are still to come anew
	case task != nil && !d.edited() && d.outdated(at, task): // and this one, for the time that its zone gives
	case task != nil && d.isCurrent(task):
		d.admit(at, task)
	case !due, task == nil && !d.edited(), task != nil && d.survivesEdit(at, task):
		d.fill(at)
	default:
		d.miss(at, "the CronTask was edited before it could start")
	}
}

// relistRevived lists again an occurrence that had failed with no attempt, and that someone has given a new time.
func (d *draft) relistRevived() {
	for _, task := range d.Tasks {
		at, _ := lifecycle.OccurrenceTime(task)
		isRevived := IsUnsent(task) && IsEdited(task) && d.isCurrent(task)
		hasLeftList := !at.After(timeutil.Of(d.Status.LastScheduleTime)) && indexOf(d.Status.Occurrences, at) < 0
		if d.times != nil && isRevived && hasLeftList {
			d.keep(at, task)
		}
	}
}

// survivesEdit reports whether an occurrence that is due is made anew from the edited spec. It is not if the
// CronTask may have been suspended in between, or if the edit may have come after it, in a downtime.
func (d *draft) survivesEdit(at time.Time, task *lifecycle.Task) bool {
	if !d.times.OccursAt(at) || generationOf(task) < d.Generation-1 {
		return false
	}
	inDowntime := !at.After(d.UpSince) && at.After(timeutil.Of(d.Status.LastScheduleTime))
	return !inDowntime || d.changedInTime(task)
}

// fill lists the Task for a time if there is one, and else asks for it.
func (d *draft) fill(at time.Time) {
	task, deadline := d.Tasks[OccurrenceName(d.Name, at)], d.Spec.StartingDeadlineSeconds
	due := !at.After(d.now)
	switch {
	case task != nil && task.Labels[v1alpha1.LabelCronTask] != d.Name:
		d.miss(at, "another Task has the name "+task.Name)
		d.skipAhead(at)
	case task != nil && d.started(task, d.now):
		d.keep(at, task)
	case task != nil && d.isCurrent(task) && task.DeletionTimestamp == nil:
		d.admit(at, task)
	case d.missed(at, d.now):
		d.miss(at, "its Task could not be made before the next was due")
	case due && d.overlaps(at, d.busyUntil): // a Task made now would be deleted, and asked for again
		d.skipOverlap("an earlier one")
	case due && d.fallsIntoManualRun(at):
		d.skipOverlap("a manual run")
	case deadline != nil && d.now.Sub(at) > timeutil.Seconds(*deadline):
		d.miss(at, "startingDeadlineSeconds had passed")
	default:
		d.busyUntil = timeutil.End
		d.list(v1alpha1.Occurrence{Time: metav1.NewTime(at)})
		if task == nil { // an older one has to go first
			d.step.Create = append(d.step.Create, at)
		}
	}
}

// admit keeps an occurrence that has not started, unless [Rules.Admits] will never let it.
func (d *draft) admit(at time.Time, task *lifecycle.Task) {
	switch due := !at.After(d.now); {
	case d.missed(at, d.now):
		d.miss(at, "no operator was running, and only the latest missed occurrence runs")
	case due && d.overlaps(at, d.busyUntil):
		d.skipOverlap("an earlier one")
	case due && d.skippedForManualRun(at, task):
		d.skipOverlap("a manual run")
	default:
		d.keep(at, task)
	}
}

// keep lists a Task until it has finished and its time has passed.
func (d *draft) keep(at time.Time, task *lifecycle.Task) {
	due, state := !at.After(d.now), lifecycle.State(task)
	d.busyUntil = timeutil.Later(d.busyUntil, finishTime(task))
	if due {
		d.next.LastScheduleTime = new(metav1.NewTime(timeutil.Later(at, timeutil.Of(d.next.LastScheduleTime))))
	}
	switch {
	case !due || !state.Finished():
		d.list(v1alpha1.Occurrence{Time: metav1.NewTime(at), UID: task.UID})
	case state == v1alpha1.StateFailed && finishTime(task).After(timeutil.Of(d.next.LastSuccessfulTime)):
		d.next.ConsecutiveFailures++
		if lifecycle.Summary(&task.Status).Reason == v1alpha1.ReasonDeadlineExceeded {
			d.miss(at, "startingDeadlineSeconds had passed")
		}
	}
}

func (d *draft) list(o v1alpha1.Occurrence) { d.next.Occurrences = append(d.next.Occurrences, o) }

// skipAhead has nothing made for a time that is still to come, unless it is listed.
func (d *draft) skipAhead(at time.Time) {
	if at.After(d.now) && indexOf(d.next.Occurrences, at) < 0 {
		d.list(v1alpha1.Occurrence{Time: metav1.NewTime(at), Skipped: true})
	}
}

// skipOverlap records that Forbid has skipped an occurrence.
func (d *draft) skipOverlap(unfinished string) {
	d.step.Events = append(d.step.Events, lifecycle.Event{Reason: v1alpha1.ReasonAlreadyActive,
		Message: "an occurrence was skipped, as " + unfinished + " had not finished and concurrencyPolicy is Forbid"})
	d.next.LastSkippedTime = new(metav1.NewTime(d.now.Truncate(time.Second)))
}

// miss has one event for all that one step misses.
func (d *draft) miss(at time.Time, why string) {
	if !slices.ContainsFunc(d.step.Events, func(event lifecycle.Event) bool { return event.Reason == v1alpha1.ReasonMissedSchedule }) {
		d.step.Events = append(d.step.Events, lifecycle.Event{Warning: true, Reason: v1alpha1.ReasonMissedSchedule,
			Message: fmt.Sprintf("the occurrence at %s was missed: %s", at.UTC().Format(time.RFC3339), why)})
	}
	d.next.LastMissedTime = new(metav1.NewTime(d.now.Truncate(time.Second)))
}

// extend lists the occurrences that follow scheduledUntil.
func (d *draft) extend() {
	if d.times == nil {
		d.next.ScheduledUntil = nil
		return
	}
	until := timeutil.Of(d.Status.ScheduledUntil)
	if d.Status.ObservedGeneration < 1 && d.Generation == 1 {
		until = d.CreationTimestamp.Time
	} else if until.IsZero() || d.edited() && !d.fellBehind(until) {
		until = d.now.Truncate(time.Second)
	}
	until = timeutil.Later(d.followZone(until), timeutil.Of(d.next.LastScheduleTime)) // the clock may have stepped back
	at := d.times.Next(until)
	if d.superseded(at, d.now) {
		d.miss(at, "no operator was running, and only the latest missed occurrence runs")
		at = d.times.Latest(until, d.downtimeEnd(at, d.now))
	}
	for ; d.isWanted(at, until); until, at = at, d.times.Next(at) {
		if indexOf(d.next.Occurrences, at) < 0 {
			d.fill(at)
		}
	}
	d.next.ScheduledUntil = new(metav1.NewTime(until))
}

// fellBehind reports whether the operator was up, but too busy to list what followed until, when one edit came
// that kept that time in the schedule. Such an edit must not pass over the occurrences since then.
func (d *draft) fellBehind(until time.Time) bool {
	next := d.times.Next(until)
	wasUp := next.After(d.UpSince) && !d.superseded(next, d.now)
	isOneEdit := d.Generation == d.Status.ObservedGeneration+1
	return until.Before(d.now) && wasUp && isOneEdit && d.times.OccursAt(until)
}

// isWanted reports whether it is time to list an occurrence, given that those up to until are.
func (d *draft) isWanted(at, until time.Time) bool {
	first := d.times.Next(d.now)
	isCloseSecond := !until.After(first) && at.Sub(first) <= secondWithin
	return !at.After(first) || isCloseSecond
}

// summarize puts the list in order and within its limit, and works out what comes next.
func (d *draft) summarize() {
	list := d.next.Occurrences
	slices.SortFunc(list, func(a, b v1alpha1.Occurrence) int { return a.Time.Compare(b.Time.Time) })
	for ; len(list) > maxOccurrences; list = list[1:] {
		if task := d.taskOf(list[0]); task == nil || !d.started(task, d.now) {
			d.miss(list[0].Time.Time, fmt.Sprint(maxOccurrences, " later ones are unfinished"))
		}
	}
	d.step.Create = slices.DeleteFunc(d.step.Create, func(at time.Time) bool { return indexOf(list, at) < 0 })
	d.next.Occurrences, d.next.NextScheduleTime = list, nil
	if coming := slices.IndexFunc(list, func(o v1alpha1.Occurrence) bool { return o.Time.After(d.now) }); coming >= 0 {
		d.step.At = d.resultWaitEnd(list[coming].Time.Time)
	}
	if d.times != nil {
		next := NextTimes(d.times, d.next, d.now, 1)[0]
		d.next.NextScheduleTime = new(metav1.NewTime(next))
		isUnlistedAndSooner := next.Before(d.step.At) && indexOf(list, next) < 0
		if d.step.At.IsZero() || isUnlistedAndSooner {
			d.step.At = next
		}
	}
}

// NextTimes is a schedule's next occurrences, without those that the status shows as skipped.
func NextTimes(times *schedule.Cron, status *v1alpha1.CronTaskStatus, now time.Time, count int) (next []time.Time) {
	for at := times.Next(now); len(next) < count; at = times.Next(at) {
		if i := indexOf(status.Occurrences, at); i < 0 || !status.Occurrences[i].Skipped {
			next = append(next, at)
		}
	}
	return next
}
