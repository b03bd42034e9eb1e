// Package crontask holds the rules of a CronTask as pure functions: [Rules.Next] says which Tasks to make or delete,
// and [Rules.Admits] which may start. Nothing here does I/O, reads a clock or changes its arguments.
package crontask

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/validation"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/schedule"
	"github.com/tasker-operator/tasker/internal/timeutil"
)

// downtimeAfter is how long an occurrence may go unnoticed before that counts as downtime, as when a laptop
// has slept. It must stay above maxResultWait.
const downtimeAfter = 30 * time.Second

// Rules is a CronTask with all that deciding on it needs.
type Rules struct {
	*v1alpha1.CronTask
	// Tasks holds, by name, the Tasks with its label, and any other that has the name of an occurrence.
	Tasks map[string]*lifecycle.Task
	// UpSince is since when this operator has led, and reached the API server, without a break.
	UpSince time.Time
	Lease   lifecycle.Lease
	// ChangedAt is when the first change that the status does not describe was accepted, as far as is known.
	ChangedAt time.Time
	// ShardLabels are the keys of the labels that decide which operator runs a Task.
	ShardLabels []string
	// CreateError, if set, is why the API server refuses its Tasks.
	CreateError string
}

// ParseSchedule returns a CronTask's schedule, or else the reason and the message of a spec that cannot be used.
func ParseSchedule(spec *v1alpha1.CronTaskSpec) (times *schedule.Cron, reason, message string) {
	times, err := schedule.ParseCron(spec.Schedule, spec.TimeZone)
	switch {
	case errors.Is(err, schedule.ErrZone):
		return nil, v1alpha1.ReasonInvalidTimeZone, fmt.Sprintf("timeZone %v, not %q", err, spec.TimeZone)
	case err != nil:
		return nil, v1alpha1.ReasonInvalidSchedule, "schedule " + err.Error()
	}
	for _, key := range slices.Sorted(maps.Keys(spec.Task.Labels)) {
		if problems := append(validation.IsQualifiedName(key), validation.IsValidLabelValue(spec.Task.Labels[key])...); len(problems) > 0 {
			return nil, v1alpha1.ReasonInvalidSpec, fmt.Sprintf("task.labels has an invalid entry, %.80q: %s", key, problems[0])
		}
	}
	return times, "", ""
}

// ScheduleWarning says how a schedule may not mean what its author did, or is empty.
func ScheduleWarning(times *schedule.Cron) string {
	if warning := times.Warning(); warning != "" {
		return "schedule " + warning
	}
	return ""
}

// Admits reports whether the first attempt of an occurrence or a manual run may start. A Task that is not admitted
// waits, until it is admitted or deleted.
func (c Rules) Admits(task *lifecycle.Task, now time.Time) bool {
	if c.Blocker(task, now) != nil {
		return false
	}
	if IsManualRun(task) {
		return true
	}
	at, _ := lifecycle.OccurrenceTime(task)
	if !Lists(c.CronTask, task) || c.missed(at, now) {
		return false
	}
	if c.outdated(at, task) || c.skippedForManualRun(at, task) {
		return false
	}
	return !c.overlaps(at, c.busyBefore(at, now))
}

// busyBefore is when the listed occurrences before a time, that have run or will, had all ended.
func (c Rules) busyBefore(at, now time.Time) (until time.Time) {
	for _, o := range c.Status.Occurrences {
		task, own := c.taskOf(o), o.Time.Time
		switch {
		case !own.Before(at):
		case o.UID == "" && !o.Skipped: // its Task is being made anew
			until = timeutil.End
		case task == nil:
		case c.started(task, now), !c.missed(own, now) && !c.overlaps(own, until):
			until = timeutil.Later(until, finishTime(task))
		}
	}
	return until
}

// missed reports whether an occurrence that has not started fell into a downtime, and was not the last to do so.
func (c Rules) missed(at, now time.Time) bool {
	return at.After(timeutil.Of(c.Status.LastScheduleTime)) && c.superseded(at, now)
}

func (c Rules) superseded(at, now time.Time) bool {
	end := c.downtimeEnd(at, now)
	if !at.Before(end) {
		return false
	}
	times, _, _ := ParseSchedule(&c.Spec)
	return times == nil || !times.Next(at).After(end)
}

// downtimeEnd is when the last downtime ended, given that nobody has yet noticed an occurrence at a time.
func (c Rules) downtimeEnd(unnoticed, now time.Time) time.Time {
	if now.Sub(unnoticed) > downtimeAfter {
		return now
	}
	return timeutil.Earlier(c.UpSince, now)
}

func (c Rules) overlaps(at, busyUntil time.Time) bool {
	return c.Spec.ConcurrencyPolicy == v1alpha1.ForbidConcurrent && busyUntil.After(at)
}

// finishTime is when a Task finished, or the end of time.
func finishTime(task *lifecycle.Task) time.Time {
	if end := lifecycle.Current(task).CompletionTime; end != nil {
		return end.Time
	}
	return timeutil.End
}

// started reports whether an occurrence may have been sent, or no longer needs to be listed.
func (c Rules) started(task *lifecycle.Task, now time.Time) bool {
	switch {
	case !lifecycle.NeedsListing(task):
		return true
	case task.Status.State != v1alpha1.StateInProgress || lifecycle.ClaimedAhead(task, now):
		return false
	}
	return !c.Lease.Inherits(task.Status.Claim) && !c.changedInTime(task)
}

// edited reports whether the spec has changed since the status was written.
func (c Rules) edited() bool { return c.Status.ObservedGeneration != c.Generation }

// taskOf returns the Task that an entry lists, or nil.
func (c Rules) taskOf(o v1alpha1.Occurrence) *lifecycle.Task {
	if task := c.Tasks[OccurrenceName(c.Name, o.Time.Time)]; task != nil && task.UID == o.UID && task.DeletionTimestamp == nil {
		return task
	}
	return nil
}

// Missing names the listed Tasks that Tasks lacks. They count as deleted, so ask the API server for them first.
func (c Rules) Missing() (names []string) {
	for _, o := range c.Status.Occurrences {
		if o.UID != "" && c.taskOf(o) == nil {
			names = append(names, OccurrenceName(c.Name, o.Time.Time))
		}
	}
	return names
}

// isCurrent reports whether an occurrence is as the CronTask would make it now.
func (c Rules) isCurrent(task *lifecycle.Task) bool {
	return metav1.IsControlledBy(task, c.CronTask) && suits(c.CronTask, task) &&
		!slices.ContainsFunc(c.ShardLabels, func(key string) bool { return key != v1alpha1.LabelCronTask && task.Labels[key] != c.Labels[key] })
}
