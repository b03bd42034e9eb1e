package importer

import (
	"context"
	"fmt"
	"slices"
	"time"

	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/crontask"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

// putCronTask stores a CronTask suspended, with its Secrets. completeCronTask resumes it after its
// Tasks are stored, as only they tell which of its times are taken.
func (l *loader) putCronTask(ctx context.Context, o *object) (result, error) {
	old, err := exportedCronTask(o)
	if err != nil {
		return 0, err
	}
	wanted := &v1alpha1.CronTask{ObjectMeta: l.newMetadata(o), Spec: old.Spec}
	wanted.Spec.Suspend, wanted.Annotations[v1alpha1.AnnotationImporting] = true, "true"
	cronTasks := l.api.CronTasks(wanted.Namespace)
	stored, became, err := findOrCreate(ctx, l, o, cronTasks.Get, func() (*v1alpha1.CronTask, error) { return cronTasks.Create(ctx, wanted, strictly) })
	if err != nil {
		return 0, err
	}
	moved := newMovedCronTask(old)
	if became == deleted {
		moved.became = deleted
		l.owners[o.Metadata.UID] = storedOwner{deleted: true, cronTask: moved}
		return deleted, nil
	}
	if err := l.remember(ctx, o); err != nil {
		return 0, err
	}
	moved.key, moved.uid, moved.created, moved.namesake = cluster.KeyOf(stored), stored.UID, stored.CreationTimestamp.Time, !o.isSourceOf(stored)
	l.owners[o.Metadata.UID] = storedOwner{namespace: stored.Namespace, uid: stored.UID, cronTask: moved}
	if moved.namesake { // as when git was quicker
		l.note("CronTask %s exists already, and is left as it is", moved.key)
		return present, nil
	}
	if !lifecycle.IsImporting(stored) && !crontask.AwaitsCatchUp(stored) {
		return present, nil
	}
	for i := range o.Secrets {
		if err := l.putSecret(ctx, kindCronTask, &stored.ObjectMeta, &o.Secrets[i]); err != nil {
			return 0, err
		}
	}
	template := &v1alpha1.TaskSpec{Webhook: old.Spec.Task.Webhook, Hash: old.Spec.Task.Hash}
	lacksSecrets, err := l.lacksSecrets(ctx, wanted.Namespace, template, o.Secrets)
	if err != nil {
		return 0, err
	}
	moved.became, moved.managers = imported, o.managers()
	if lacksSecrets || l.lacksDestination(wanted.Namespace, template.Webhook) {
		moved.became = held
	}
	l.incomplete = append(l.incomplete, moved)
	return moved.became, nil
}

// completeCronTask makes whichever of a CronTask's last writes are missing.
//
// An operator forgets how far a suspended CronTask was scheduled, and schedules a resumed one from that moment.
// So the status is written twice: the times that are taken go in before it is resumed, and those to catch up after.
func (l *loader) completeCronTask(ctx context.Context, moved *movedCronTask) error {
	ctx, cancel := context.WithTimeout(ctx, rowTimeout)
	defer cancel()
	cronTasks, exported := l.api.CronTasks(moved.key.Namespace), moved.status(l.isWhole())
	isImporting := func(cronTask *v1alpha1.CronTask) bool { return lifecycle.IsImporting(cronTask) }
	stored, err := l.changeStatus(ctx, moved, isImporting, func(cronTask *v1alpha1.CronTask) {
		cronTask.Status = crontask.ImportedStatus(cronTask, exported, time.Now())
	})
	if err == nil && lifecycle.IsImporting(stored) && moved.became != held {
		stored, err = cronTasks.Patch(ctx, stored.Name, types.MergePatchType, completion(moved.uid, moved.suspend), asImport)
	}
	if err == nil {
		err = restoreManagers(ctx, cronTasks, stored, moved.managers)
	}
	if err == nil && !lifecycle.IsImporting(stored) {
		err = l.catchUp(ctx, moved, exported)
	}
	if ignoreGone(err) != nil {
		return fmt.Errorf("CronTask %s: %w", moved.key.Name, err)
	}
	return nil
}

// catchUp has the time since the export count as downtime.
func (l *loader) catchUp(ctx context.Context, moved *movedCronTask, exported *v1alpha1.CronTaskStatus) error {
	var missed *lifecycle.Event
	stored, err := l.changeStatus(ctx, moved, crontask.AwaitsCatchUp, func(cronTask *v1alpha1.CronTask) {
		cronTask.Status, missed = crontask.CatchUpImported(cronTask, exported, time.Now())
	})
	if err != nil || missed == nil {
		return err
	}
	l.note("CronTask %s: %s", moved.key, missed.Message)
	now := metav1.Now()
	_, _ = l.api.Core.Events(stored.Namespace).Create(ctx, &corev1.Event{ // an import need not have the right to
		ObjectMeta: metav1.ObjectMeta{GenerateName: stored.Name + "-"},
		InvolvedObject: corev1.ObjectReference{
			APIVersion: v1alpha1.GroupVersion.String(), Kind: kindCronTask, Namespace: stored.Namespace, Name: stored.Name, UID: stored.UID,
		},
		Type: corev1.EventTypeWarning, Reason: missed.Reason, Message: missed.Message,
		Source: corev1.EventSource{Component: importManager}, Count: 1, FirstTimestamp: now, LastTimestamp: now,
	}, metav1.CreateOptions{})
	return nil
}

// changeStatus returns the CronTask as it is stored afterwards.
func (l *loader) changeStatus(
	ctx context.Context, moved *movedCronTask, needed func(*v1alpha1.CronTask) bool, change func(*v1alpha1.CronTask),
) (*v1alpha1.CronTask, error) {
	cronTasks := l.api.CronTasks(moved.key.Namespace)
	for {
		stored, err := cronTasks.Get(ctx, moved.key.Name, metav1.GetOptions{})
		switch {
		case err != nil:
			return nil, err
		case stored.UID != moved.uid:
			return nil, apierrors.NewNotFound(v1alpha1.GroupVersion.WithResource("crontasks").GroupResource(), stored.Name)
		case !needed(stored):
			return stored, nil
		}
		change(stored)
		stored, err = cronTasks.UpdateStatus(ctx, stored, metav1.UpdateOptions{})
		if !apierrors.IsConflict(err) { // a conflict is an operator's write
			return stored, err
		}
	}
}

// cronTaskOf returns the CronTask of the export that a Task is an occurrence of, or nil.
func (l *loader) cronTaskOf(o *object, task *v1alpha1.Task) *movedCronTask {
	_, isOccurrence := lifecycle.OccurrenceTime(task)
	controller := slices.IndexFunc(o.Metadata.OwnerReferences, func(owner metav1.OwnerReference) bool { return owner.Controller != nil && *owner.Controller })
	if !isOccurrence || controller < 0 {
		return nil
	}
	return l.owners[o.Metadata.OwnerReferences[controller].UID].cronTask
}
