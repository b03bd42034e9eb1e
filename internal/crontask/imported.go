package crontask

import (
	"fmt"
	"slices"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/timeutil"
)

const (
	// conditionImporting is on a CronTask until its import has written what it has to catch up. It is a condition
	// because an operator leaves it alone, and the one write that has the CronTask catch up also removes it.
	conditionImporting = "Importing"

	// resumedGeneration is that of a CronTask which an import has created and resumed, and nobody has edited.
	resumedGeneration = 2
)

// AwaitsCatchUp reports whether a CronTask's import has yet to write [CatchUpImported].
func AwaitsCatchUp(cronTask *v1alpha1.CronTask) bool {
	return meta.IsStatusConditionTrue(cronTask.Status.Conditions, conditionImporting)
}

// ScheduledUntil is the time from which an operator would catch a CronTask up. It is nil if it would catch nothing up.
func ScheduledUntil(cronTask *v1alpha1.CronTask) *metav1.Time {
	switch observed := cronTask.Status.ObservedGeneration; {
	case cronTask.Spec.Suspend:
		return nil
	case observed < 1 && cronTask.Generation == 1:
		return new(cronTask.CreationTimestamp)
	case observed == cronTask.Generation:
		return cronTask.Status.ScheduledUntil
	}
	return nil
}

// IsTaken reports whether an occurrence is skipped or has its Task, and so is not to be made.
func IsTaken(o v1alpha1.Occurrence) bool { return o.Skipped || o.UID != "" }

// ImportedStatus is the status of a CronTask that an import is about to resume.
func ImportedStatus(cronTask *v1alpha1.CronTask, exported *v1alpha1.CronTaskStatus, now time.Time) v1alpha1.CronTaskStatus {
	status := cronTask.Status.DeepCopy()
	status.LastScheduleTime, status.LastSuccessfulTime = exported.LastScheduleTime, exported.LastSuccessfulTime
	status.ConsecutiveFailures = exported.ConsecutiveFailures
	status.Occurrences = storable(slices.DeleteFunc(slices.Clone(exported.Occurrences), func(o v1alpha1.Occurrence) bool { return !IsTaken(o) }))
	if exported.ScheduledUntil != nil {
		meta.SetStatusCondition(&status.Conditions, metav1.Condition{
			Type: conditionImporting, Status: metav1.ConditionTrue, Reason: conditionImporting, LastTransitionTime: metav1.NewTime(now),
			Message: "its import is not complete; run tasker import again",
		})
	}
	return *status
}

// CatchUpImported is the status with which a CronTask that an import has resumed goes on from where its export left off.
//
// Of the occurrences that have fallen due since, it lists only the latest: an operator that was up all along
// would take the others for work that it is behind with. The event tells of those, and is nil if there are none.
func CatchUpImported(cronTask *v1alpha1.CronTask, exported *v1alpha1.CronTaskStatus, now time.Time) (v1alpha1.CronTaskStatus, *lifecycle.Event) {
	status := cronTask.Status.DeepCopy()
	meta.RemoveStatusCondition(&status.Conditions, conditionImporting)
	times, _, _ := ParseSchedule(&cronTask.Spec)
	if times == nil || exported.ScheduledUntil == nil || cronTask.Generation != resumedGeneration || cronTask.Spec.Suspend {
		return *status, nil
	}

	last := timeutil.Of(status.LastScheduleTime)
	until, wanted := timeutil.Later(exported.ScheduledUntil.Time, last), slices.Clone(exported.Occurrences)
	if first := times.Next(until); !first.After(now) {
		until = times.Latest(until, now)
		for _, at := range []time.Time{first, until} {
			if indexOf(wanted, at) < 0 {
				wanted = append(wanted, v1alpha1.Occurrence{Time: metav1.NewTime(at)})
			}
		}
	}
	var missed *lifecycle.Event
	for _, o := range storable(wanted) {
		switch at := o.Time.Time; {
		case IsTaken(o), !at.After(last), indexOf(status.Occurrences, at) >= 0:
		case times.Next(at).After(now):
			status.Occurrences = append(status.Occurrences, o)
		case missed == nil:
			status.LastMissedTime = new(metav1.NewTime(now.Truncate(time.Second)))
			missed = &lifecycle.Event{Warning: true, Reason: v1alpha1.ReasonMissedSchedule, Message: fmt.Sprintf(
				"the occurrence at %s was missed: it fell between an export and its import, and only the latest missed occurrence runs", at.UTC().Format(time.RFC3339))}
		}
	}
	status.ObservedGeneration, status.ScheduledUntil = cronTask.Generation, new(metav1.NewTime(until))
	status.Occurrences = storable(status.Occurrences)
	return *status, missed
}

// storable puts a list in order, and keeps as many of its latest entries as the schema allows.
func storable(list []v1alpha1.Occurrence) []v1alpha1.Occurrence {
	slices.SortFunc(list, func(a, b v1alpha1.Occurrence) int { return a.Time.Compare(b.Time.Time) })
	return list[max(len(list)-maxOccurrences, 0):]
}
