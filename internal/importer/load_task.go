package importer

import (
	"context"
	"slices"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/schedule"
	"github.com/tasker-operator/tasker/internal/store"
)

// movedTask is a Task on its way into this cluster.
type movedTask struct {
	line *object
	// old is the Task as it was exported, and task as it is to be.
	old, task *v1alpha1.Task
	// status is nil if a new Task's will do.
	status *v1alpha1.TaskStatus
	// suspend says whether it is suspended once its import is complete.
	suspend bool
	// warnings are for a Task that this import stores.
	warnings []string
}

// putTask makes whichever of a Task's writes are missing.
//
// The Task is created suspended, gets its Secrets and its status, and is then resumed. So no operator runs
// it too soon, and the last edit exempts it from Stale. One write does for a Task that needs none of that.
func (l *loader) putTask(ctx context.Context, o *object) (result, error) {
	old, err := exportedTask(o)
	if err != nil {
		return 0, err
	}
	m := l.newMovedTask(o, old)
	cronTask := l.cronTaskOf(o, old)
	if cronTask != nil && cronTask.takeTask(old, m.task) {
		if due := lifecycle.Due(old); cronTask.namesake && due.Before(cronTask.created) {
			l.note("CronTask %s was created after its occurrence at %s, which does not run", cronTask.key, due.UTC().Format(time.RFC3339))
		}
		return cronTask.became, nil
	}

	tasks := l.api.Tasks(m.task.Namespace)
	stored, became, err := findOrCreate(ctx, l, o, tasks.Get, func() (*v1alpha1.Task, error) { return l.createTask(ctx, m) })
	switch {
	case err != nil || became == deleted:
		return became, err
	case !o.isSourceOf(stored):
		return l.refuseNamesake(ctx, o, "another Task has this name")
	}
	if err := l.remember(ctx, o); err != nil || stored.UID == old.UID {
		return became, err
	}
	if cronTask != nil {
		cronTask.keepListed(old, stored)
	}
	if lifecycle.IsImporting(stored) {
		stored, became, err = l.completeTask(ctx, m, stored)
	}
	if err != nil {
		return became, ignoreGone(err)
	}
	if became != present {
		for _, warning := range m.warnings {
			l.note("Task %s %s", stored.Name, warning)
		}
	}
	return became, restoreManagers(ctx, tasks, stored, o.managers())
}

func (l *loader) newMovedTask(o *object, old *v1alpha1.Task) *movedTask {
	task := &v1alpha1.Task{ObjectMeta: l.newMetadata(o), Spec: movedSpec(old, l.TTLSeconds)}
	for _, key := range []string{v1alpha1.AnnotationImporting, store.AnnotationStaged, v1alpha1.AnnotationUnclaim} {
		delete(task.Annotations, key)
	}
	m := &movedTask{line: o, old: old, task: task, status: movedStatus(old, time.Now()), suspend: task.Spec.Suspend}
	if !m.suspend && old.Status.State == v1alpha1.StateFailed && !isKnownZone(task.Spec.TimeZone) {
		m.suspend = true // any edit, even the one that resumes it, would have it fail again and post a second notice
		m.warnings = append(m.warnings, "is suspended, as its timeZone is unknown; correct that, and set suspend to false")
	}
	if lifecycle.IsImporting(old) { // it may lack the status that says it has finished
		m.suspend, task.Spec.Suspend = true, true
		m.warnings = append(m.warnings, "is suspended, as its earlier import was not complete; check it, and set suspend to false")
	}
	if old.Spec.DelaySeconds != nil && task.Spec.DelaySeconds == nil && lifecycle.IsAppliedAgain(old) {
		m.warnings = append(m.warnings, "has executionTime in place of delaySeconds; put that in its manifest too, or the next sync is refused")
	}
	return m
}

func isKnownZone(name string) bool {
	_, err := schedule.Zone(name)
	return name == "" || err == nil
}

// mustWait reports whether a Task lacks its Destination or a Secret, and says which.
func (l *loader) mustWait(ctx context.Context, m *movedTask) (bool, error) {
	state := lifecycle.State(lifecycle.NewTask(m.old))
	// Only a Task that is done cannot be resumed or resent.
	lacksDestination := state != v1alpha1.StateDone && l.lacksDestination(m.task.Namespace, m.task.Spec.Webhook)
	if m.suspend || state.Finished() {
		return lacksDestination, nil
	}
	lacksSecrets, err := l.lacksSecrets(ctx, m.task.Namespace, &m.task.Spec, m.line.Secrets)
	return lacksDestination || lacksSecrets, err
}

// createTask marks a Task that needs more writes than this one.
func (l *loader) createTask(ctx context.Context, m *movedTask) (*v1alpha1.Task, error) {
	wait, err := l.mustWait(ctx, m)
	if err != nil {
		return nil, err
	}
	dueSoon := !m.suspend && time.Until(lifecycle.Due(m.task)) < margin
	if wait || dueSoon || m.status != nil || len(m.line.Secrets) > 0 {
		m.task.Spec.Suspend, m.task.Annotations[v1alpha1.AnnotationImporting] = true, "true"
	}
	manifest, err := manifestOf(m.task, m.line.Spec)
	if err != nil {
		return nil, err
	}
	return l.api.CreateTask(ctx, m.task.Namespace, manifest, strictly)
}

// completeTask gives a marked Task its Secrets and its status, and resumes it unless it has to wait.
func (l *loader) completeTask(ctx context.Context, m *movedTask, stored *v1alpha1.Task) (*v1alpha1.Task, result, error) {
	for i := range m.line.Secrets {
		if err := l.putSecret(ctx, kindTask, &stored.ObjectMeta, &m.line.Secrets[i]); err != nil {
			return nil, imported, err
		}
	}
	tasks := l.api.Tasks(stored.Namespace)
	if err := putStatus(ctx, tasks, stored, m.status); err != nil {
		return nil, imported, err
	}
	wait, err := l.mustWait(ctx, m)
	if err != nil || wait {
		return stored, held, err
	}
	stored, err = tasks.Patch(ctx, stored.Name, types.MergePatchType, completion(stored.UID, m.suspend), asImport)
	return stored, imported, err
}

// lacksSecrets reports whether a Task would spend attempts on a missing Secret.
func (l *loader) lacksSecrets(ctx context.Context, namespace string, spec *v1alpha1.TaskSpec, owned []ownedSecret) (lacks bool, err error) {
	for _, name := range secretsOfTask(spec) {
		if slices.ContainsFunc(owned, func(secret ownedSecret) bool { return secret.Name == name }) {
			continue
		}
		missing, err := l.secretIsMissing(ctx, namespace, name)
		if err != nil {
			return false, err
		}
		if missing {
			lacks = true
			l.note("Secret %s/%s is missing, so the Tasks that need it stay suspended; create it", namespace, name)
		}
	}
	return lacks, nil
}

// putStatus never replaces a status that an earlier import has written, or that the Task has earned since.
func putStatus(ctx context.Context, tasks cluster.Tasks, task *v1alpha1.Task, status *v1alpha1.TaskStatus) error {
	for uid := task.UID; status != nil && task.UID == uid && lifecycle.IsImporting(task) && task.Status.Attempts == 0 && !task.Status.State.Finished(); {
		task.Status = *status
		_, err := tasks.UpdateStatus(ctx, task, metav1.UpdateOptions{FieldValidation: metav1.FieldValidationStrict})
		if !apierrors.IsConflict(err) { // a conflict is an operator's first sight
			return err
		}
		if task, err = tasks.Get(ctx, task.Name, metav1.GetOptions{}); err != nil {
			return err
		}
	}
	return nil
}
