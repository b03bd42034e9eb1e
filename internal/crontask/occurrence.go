package crontask

import (
	"maps"
	"slices"
	"strconv"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/timeutil"
)

// occurrenceLead is the claimAheadSeconds of an occurrence.
const occurrenceLead = 60

// OccurrenceName is the name of the Task for one time of a CronTask.
func OccurrenceName(cronTask string, at time.Time) string {
	return cronTask + "-" + strconv.FormatInt(at.Unix(), 10)
}

// FromTemplate is a Task that a whole CronTask owns, due at a time. It is in the CronTask's shard.
func FromTemplate(cronTask *v1alpha1.CronTask, name string, at time.Time, shardLabels []string) *v1alpha1.Task {
	template, labels := cronTask.Spec.Task.DeepCopy(), map[string]string{}
	maps.Copy(labels, template.Labels)
	lifecycle.InShard(labels, cronTask.Labels, shardLabels)[v1alpha1.LabelCronTask] = cronTask.Name
	return &v1alpha1.Task{
		ObjectMeta: metav1.ObjectMeta{Namespace: cronTask.Namespace, Name: name, Labels: labels, OwnerReferences: OwnedBy(cronTask)},
		Spec:       v1alpha1.TaskSpec{ExecutionTime: at.UTC().Format(time.RFC3339Nano), Webhook: template.Webhook, Hash: template.Hash, Retry: template.Retry},
	}
}

// OwnedBy is the owner references of what a CronTask controls.
func OwnedBy(cronTask *v1alpha1.CronTask) []metav1.OwnerReference {
	return []metav1.OwnerReference{{APIVersion: v1alpha1.GroupVersion.String(), Kind: "CronTask", Name: cronTask.Name, UID: cronTask.UID, Controller: new(true)}}
}

// NewOccurrence is the Task for one time of a whole CronTask.
func NewOccurrence(cronTask *v1alpha1.CronTask, at time.Time, shardLabels []string) *v1alpha1.Task {
	task := FromTemplate(cronTask, OccurrenceName(cronTask.Name, at), at, shardLabels)
	task.Annotations = map[string]string{v1alpha1.AnnotationCronTaskGeneration: strconv.FormatInt(cronTask.Generation, 10)}
	task.Spec.StartingDeadlineSeconds = cronTask.Spec.StartingDeadlineSeconds
	if task.Spec.Webhook != nil && cronTask.Spec.ConcurrencyPolicy != v1alpha1.ForbidConcurrent {
		task.Spec.ClaimAheadSeconds = new(int32(occurrenceLead))
	}
	return task
}

// generationOf is that of the CronTask from which an occurrence was made.
func generationOf(task *lifecycle.Task) int64 {
	generation, _ := strconv.ParseInt(task.Annotations[v1alpha1.AnnotationCronTaskGeneration], 10, 64)
	return generation
}

// IsEdited reports whether someone has changed an occurrence's own spec, as by postponing it.
func IsEdited(task metav1.Object) bool { return task.GetGeneration() > 1 }

// suits reports whether an occurrence need not be made anew. To make an edited one anew would undo an accepted change.
func suits(cronTask *v1alpha1.CronTask, task *lifecycle.Task) bool {
	return generationOf(task) == cronTask.Generation || IsEdited(task)
}

// IsUnsent reports whether task is an occurrence that may be deleted, as no attempt of it has been claimed.
func IsUnsent(task *lifecycle.Task) bool {
	return lifecycle.NeedsListing(task) && task.Status.State == v1alpha1.StateTodo && !lifecycle.IsImporting(task) && task.DeletionTimestamp == nil
}

// Lists reports whether a CronTask, at its present generation, lists an occurrence. cronTask may be nil.
func Lists(cronTask *v1alpha1.CronTask, task *lifecycle.Task) bool {
	return cronTask != nil && cronTask.DeletionTimestamp == nil && cronTask.Status.ObservedGeneration == cronTask.Generation &&
		suits(cronTask, task) && hasUID(&cronTask.Status, task)
}

func hasUID(status *v1alpha1.CronTaskStatus, task *lifecycle.Task) bool {
	return slices.ContainsFunc(status.Occurrences, func(o v1alpha1.Occurrence) bool { return o.UID == task.UID })
}

// Surplus is those of a CronTask's finished Tasks that are past its history limits, oldest first.
func Surplus(cronTask *v1alpha1.CronTask, tasks map[string]*lifecycle.Task) (surplus []*lifecycle.Task) {
	room := map[v1alpha1.State]int32{}
	for state, limit := range map[v1alpha1.State]*int32{v1alpha1.StateDone: cronTask.Spec.SuccessfulHistoryLimit, v1alpha1.StateFailed: cronTask.Spec.FailedHistoryLimit} {
		if limit != nil {
			room[state] = *limit
		}
	}
	for _, task := range slices.SortedFunc(maps.Values(tasks), func(a, b *lifecycle.Task) int { return b.Spec.Due.Compare(a.Spec.Due) }) {
		state := lifecycle.State(task)
		if !state.Finished() || !metav1.IsControlledBy(task, cronTask) || task.DeletionTimestamp != nil {
			continue
		}
		room[state]--
		isKept := room[state] >= 0 || isNeeded(cronTask, task)
		if !isKept && !lifecycle.IsImporting(task) && len(task.Status.PendingNotices) == 0 {
			surplus = append(surplus, task)
		}
	}
	slices.Reverse(surplus)
	return surplus
}

// isNeeded reports whether a finished Task still decides what its CronTask does.
//
// An occurrence does until it is no longer listed, and no later than lastScheduleTime. Such a time is never listed
// again, so deleting its Task cannot make it run twice. A manual run does until what fell due during it has been skipped.
func isNeeded(cronTask *v1alpha1.CronTask, task *lifecycle.Task) bool {
	status := &cronTask.Status
	if at, is := lifecycle.OccurrenceTime(task); is {
		return at.After(timeutil.Of(status.LastScheduleTime)) || indexOf(status.Occurrences, at) >= 0
	}
	return slices.ContainsFunc(status.Occurrences, func(o v1alpha1.Occurrence) bool { return isManualRunAt(cronTask, task, o.Time.Time) })
}

func indexOf(occurrences []v1alpha1.Occurrence, at time.Time) int {
	return slices.IndexFunc(occurrences, func(o v1alpha1.Occurrence) bool { return o.Time.Time.Equal(at) })
}
