package lifecycle

import (
	"time"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/schedule"
	"github.com/tasker-operator/tasker/internal/timeutil"
)

// Due is the time that task's spec asks for, rounded up to the microsecond that status can hold.
func Due(task *v1alpha1.Task) time.Time {
	if delay := task.Spec.DelaySeconds; delay != nil {
		if *delay == 0 {
			return task.CreationTimestamp.Time
		}
		// The creation time has lost its fraction, so only the next second is sure not to be early.
		return task.CreationTimestamp.Add(timeutil.Seconds(*delay) + time.Second)
	}
	due, err := time.Parse(time.RFC3339, task.Spec.ExecutionTime)
	if zone := task.Spec.TimeZone; zone != "" {
		due, err = schedule.ParseLocal(task.Spec.ExecutionTime, zone)
	}
	if err != nil || due.After(timeutil.End) {
		return timeutil.End // for an unknown zone, never is the only safe reading
	}
	return timeutil.RoundUp(due, time.Microsecond).UTC()
}

// Lateness is how long after due an attempt starts at now. It does not count the time before the Task was created.
func Lateness(task *Task, due, now time.Time) time.Duration {
	return min(now.Sub(due), now.Sub(task.CreationTimestamp.Time))
}

// startingDeadline is the last moment at which the first attempt may start, if there is one.
func startingDeadline(task *Task, status *v1alpha1.TaskStatus) (time.Time, bool) {
	if task.Spec.StartingDeadlineSeconds == nil || status.Attempts > 0 {
		return time.Time{}, false
	}
	return sinceResend(status, task.Spec.Due).Add(timeutil.Seconds(*task.Spec.StartingDeadlineSeconds)), true
}
