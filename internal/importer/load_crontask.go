package importer

import (
	"context"
	"slices"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

// putCronTask makes whichever of a CronTask's writes are missing, in the order that putTask does. It
// schedules from the moment at which it is resumed, so it repeats nothing that ran in the old cluster.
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
	l.owners[o.Metadata.UID] = storedOwner{namespace: stored.Namespace, uid: stored.UID, lastScheduleTime: old.LastScheduleTime}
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
	for old.LastScheduleTime != nil && stored.Status.LastScheduleTime == nil {
		status := &stored.Status
		status.LastScheduleTime, status.LastSuccessfulTime, status.ConsecutiveFailures = old.LastScheduleTime, old.LastSuccessfulTime, old.ConsecutiveFailures
		if stored, err = cronTasks.UpdateStatus(ctx, stored, metav1.UpdateOptions{}); apierrors.IsConflict(err) { // an operator's first sight
			stored, err = cronTasks.Get(ctx, wanted.Name, metav1.GetOptions{})
		}
		if err != nil {
			return 0, err
		}
	}
	if hold {
		return held, nil
	}
	_, err = cronTasks.Patch(ctx, stored.Name, types.MergePatchType, completion(stored.UID, suspend), metav1.PatchOptions{})
	return imported, err
}

// wasDue reports whether an occurrence had fallen due in the old cluster, as one has that waits for its Destination.
func (l *loader) wasDue(o *object, task *v1alpha1.Task) bool {
	return slices.ContainsFunc(o.Metadata.OwnerReferences, func(owner metav1.OwnerReference) bool {
		last := l.owners[owner.UID].lastScheduleTime
		return last != nil && !lifecycle.Due(task).After(last.Time)
	})
}
