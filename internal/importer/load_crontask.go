package importer

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/client-go/util/retry"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

// movedCronTask is a CronTask whose import ends after that of its Tasks, as only they tell which of its times are taken.
type movedCronTask struct {
	key cluster.Key
	uid types.UID
	// status is what is kept of the old one. The loader's mu guards its Occurrences.
	status        v1alpha1.CronTaskStatus
	suspend, hold bool
}

// putCronTask stores a CronTask suspended, with its Secrets. It schedules from the moment at which
// completeCronTask resumes it, so it repeats nothing that ran in the old cluster.
func (l *loader) putCronTask(ctx context.Context, o *object) (result, error) {
	wanted := &v1alpha1.CronTask{ObjectMeta: l.newMetadata(o)}
	var old v1alpha1.CronTaskStatus
	if err := decode(o.Spec, "/spec", &wanted.Spec); err != nil {
		return 0, err
	}
	if err := decode(o.Status, "/status", &old); err != nil {
		return 0, err
	}
	suspend, template := wanted.Spec.Suspend, &v1alpha1.TaskSpec{Webhook: wanted.Spec.Task.Webhook, Hash: wanted.Spec.Task.Hash}
	hold, err := l.lacksSecrets(ctx, wanted.Namespace, template, o.Secrets)
	if err != nil {
		return 0, err
	}
	hold = hold || template.Webhook != nil && l.lacksDestinations()
	wanted.Spec.Suspend, wanted.Annotations[v1alpha1.AnnotationImporting] = true, "true"
	cronTasks := l.api.CronTasks(wanted.Namespace)
	stored, err := cronTasks.Create(ctx, wanted, strictly)
	if apierrors.IsAlreadyExists(err) {
		stored, err = cronTasks.Get(ctx, wanted.Name, metav1.GetOptions{})
	}
	if err != nil {
		return 0, err
	}
	old.Occurrences = slices.DeleteFunc(old.Occurrences, func(o v1alpha1.Occurrence) bool { return !o.Skipped })
	moved := &movedCronTask{key: cluster.KeyOf(stored), uid: stored.UID, status: old, suspend: suspend, hold: hold}
	l.owners[o.Metadata.UID] = storedOwner{namespace: stored.Namespace, uid: stored.UID, cronTask: moved}
	if stored.Annotations[annotationSource] != string(o.Metadata.UID) && stored.UID != o.Metadata.UID { // as when git was quicker
		l.note("CronTask %s/%s exists already, and is left as it is", stored.Namespace, stored.Name)
		return present, nil
	}
	if !lifecycle.IsImporting(stored) {
		return present, nil
	}
	for i := range o.Secrets {
		if err := l.putSecret(ctx, kindCronTask, &stored.ObjectMeta, &o.Secrets[i]); err != nil {
			return 0, err
		}
	}
	if l.incomplete = append(l.incomplete, moved); hold {
		return held, nil
	}
	return imported, nil
}

func (l *loader) completeCronTask(ctx context.Context, moved *movedCronTask) error {
	ctx, cancel := context.WithTimeout(ctx, rowTimeout)
	defer cancel()
	cronTasks, old := l.api.CronTasks(moved.key.Namespace), &moved.status
	err := retry.RetryOnConflict(retry.DefaultRetry, func() error { // a conflict is an operator's first sight
		stored, err := cronTasks.Get(ctx, moved.key.Name, metav1.GetOptions{})
		if err != nil || stored.UID != moved.uid {
			return err
		}
		status := &stored.Status
		status.LastScheduleTime, status.LastSuccessfulTime = old.LastScheduleTime, old.LastSuccessfulTime
		status.ConsecutiveFailures, status.Occurrences = old.ConsecutiveFailures, old.Occurrences
		_, err = cronTasks.UpdateStatus(ctx, stored, metav1.UpdateOptions{})
		return err
	})
	if err = cmp.Or(err, ctx.Err()); err == nil && !moved.hold {
		_, err = cronTasks.Patch(ctx, moved.key.Name, types.MergePatchType, completion(moved.uid, moved.suspend), metav1.PatchOptions{})
	}
	if err != nil && !cluster.IsGone(err) {
		return fmt.Errorf("CronTask %s: %w", moved.key.Name, err)
	}
	return nil
}

// moveOccurrence reports whether a Task is to be imported. An occurrence that is still to come and untouched
// is not, as its CronTask makes it anew. Any other takes its time, which the CronTask then skips.
func (l *loader) moveOccurrence(o *object, old, task *v1alpha1.Task) bool {
	at, is := lifecycle.OccurrenceTime(old)
	owner := metav1.GetControllerOfNoCopy(&metav1.ObjectMeta{OwnerReferences: o.Metadata.OwnerReferences})
	if !is || owner == nil || l.owners[owner.UID].cronTask == nil {
		return true
	}
	status := &l.owners[owner.UID].cronTask.status
	coming := status.LastScheduleTime == nil || at.After(status.LastScheduleTime.Time)
	if lifecycle.NeedsListing(old) && (old.Status.State == v1alpha1.StateTodo || lifecycle.ClaimedAhead(old, time.Now())) {
		if coming && !lifecycle.IsEdited(old) {
			return false
		}
		delete(task.Labels, v1alpha1.LabelCronTask) // no CronTask here will list it, so it goes on as a plain Task
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if coming && !slices.ContainsFunc(status.Occurrences, func(o v1alpha1.Occurrence) bool { return o.Time.Time.Equal(at) }) {
		status.Occurrences = append(status.Occurrences, v1alpha1.Occurrence{Time: metav1.NewTime(at), Skipped: true})
	}
	return true
}
