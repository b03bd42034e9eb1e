package crontask

import (
	"cmp"
	"strings"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

// ManualRunName is the name of a Task that someone makes from a CronTask, to run it outside its schedule.
func ManualRunName(cronTask, suffix string) string { return cronTask + "-run-" + suffix }

// IsManualRun reports whether task has such a name, and the CronTask's label.
func IsManualRun(task *lifecycle.Task) bool {
	owner := task.Labels[v1alpha1.LabelCronTask]
	return owner != "" && strings.HasPrefix(task.Name, ManualRunName(owner, ""))
}

// NeedsAdmission reports whether task is an occurrence or a manual run whose first attempt has not ended.
// That attempt may start only while [Rules.Admits] it.
func NeedsAdmission(task *lifecycle.Task) bool {
	if !IsManualRun(task) {
		return lifecycle.NeedsListing(task)
	}
	status := lifecycle.Current(task)
	return len(status.History) == 0 && !status.State.Finished()
}

// IsActive reports whether a Task has begun its first attempt, and has not finished.
func IsActive(task *lifecycle.Task, now time.Time) bool {
	status := lifecycle.Shown(task, now)
	return status.Attempts > 0 && !status.State.Finished()
}

// Unfinished is the Tasks that Forbid keeps apart from task, where one of the two is a manual run. The list in the
// status keeps two occurrences apart.
func (c Rules) Unfinished(task *lifecycle.Task) (others []*lifecycle.Task) {
	if c.Spec.ConcurrencyPolicy != v1alpha1.ForbidConcurrent {
		return nil
	}
	for _, other := range c.Tasks {
		eitherIsManual := IsManualRun(task) || IsManualRun(other)
		if eitherIsManual && other.Name != task.Name && c.controls(other) && !lifecycle.State(other).Finished() {
			others = append(others, other)
		}
	}
	return others
}

// Blocker is one of the Unfinished that task has to wait for, as it is active or comes first. It is nil if there is none.
func (c Rules) Blocker(task *lifecycle.Task, now time.Time) *lifecycle.Task {
	for _, other := range c.Unfinished(task) {
		comesFirst := cmp.Or(other.Spec.Due.Compare(task.Spec.Due), cmp.Compare(other.Name, task.Name)) < 0
		mayStart := !lifecycle.NeedsListing(other) || Lists(c.CronTask, other)
		if IsActive(other, now) || comesFirst && mayStart {
			return other
		}
	}
	return nil
}

// skippedForManualRun reports whether an occurrence's time falls into a manual run. One that someone has edited
// only waits for that run.
func (c Rules) skippedForManualRun(at time.Time, task *lifecycle.Task) bool {
	return !IsEdited(task) && c.fallsIntoManualRun(at)
}

func (c Rules) fallsIntoManualRun(at time.Time) bool {
	for _, other := range c.Tasks {
		if c.controls(other) && isManualRunAt(c.CronTask, other, at) {
			return true
		}
	}
	return false
}

// isManualRunAt reports whether task is a manual run that, under Forbid, was due and unfinished at a time.
func isManualRunAt(cronTask *v1alpha1.CronTask, task *lifecycle.Task, at time.Time) bool {
	if cronTask.Spec.ConcurrencyPolicy != v1alpha1.ForbidConcurrent || !IsManualRun(task) {
		return false
	}
	return !task.Spec.Due.After(at) && finishTime(task).After(at)
}

func (c Rules) controls(task *lifecycle.Task) bool {
	return metav1.IsControlledBy(task, c.CronTask) && task.DeletionTimestamp == nil
}
