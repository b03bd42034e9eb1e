package crontask

import (
	"time"

	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/schedule"
	"github.com/tasker-operator/tasker/internal/timeutil"
)

// An operator may have newer rules for a time zone than the one that listed a CronTask's occurrences.
// Nothing records those rules: a change shows in that the list and the schedule disagree.

// zoneShift is how far before the first listed occurrence new rules may have put others.
const zoneShift = 3 * time.Hour

// outdated reports whether an occurrence was made for a time that the zone's rules do not give. One that has
// fallen due already, or that someone has edited, keeps its time.
func (c Rules) outdated(at time.Time, task *lifecycle.Task) bool {
	if c.Spec.TimeZone == "" || IsEdited(task) || !at.After(timeutil.Of(c.Status.LastScheduleTime)) {
		return false
	}
	times, err := schedule.ParseCron(c.Spec.Schedule, c.Spec.TimeZone)
	return err == nil && !times.OccursAt(at)
}

// followZone returns the time after which the schedule has to be compared with the list. That is never after until.
func (d *draft) followZone(until time.Time) time.Time {
	if d.Spec.TimeZone == "" || d.edited() {
		return until
	}
	for _, o := range d.Status.Occurrences {
		at := o.Time.Time
		if !at.After(timeutil.Of(d.Status.LastScheduleTime)) {
			continue
		}
		moved, notBefore := d.times.Nearest(at), d.now.Truncate(time.Second)
		switch task := d.taskOf(o); {
		case moved.Equal(at), o.UID == "" && !o.Skipped:
		case task != nil && !d.started(task, d.now) && !IsEdited(task):
			notBefore = timeutil.Earlier(notBefore, task.CreationTimestamp.Time) // its new time may have passed, and is then caught up
		case at.Equal(timeutil.Of(d.Status.ScheduledUntil)): // any other may be left from before an edit of the schedule
			d.skipAhead(moved) // it was skipped, moved or sent, and must not come back under another name
		}
		until = timeutil.Earlier(until, timeutil.Later(notBefore, timeutil.Earlier(at.Add(-zoneShift), moved.Add(-time.Second))))
	}
	return until
}
