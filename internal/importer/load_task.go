package importer

import (
	"context"
	"fmt"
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

// putTask makes whichever of a Task's writes are missing.
//
// The Task is created suspended, gets its Secrets and its status, and is then resumed. So no operator runs
// it too soon, and the last edit exempts it from Stale. One write does for a Task that needs none of that.
func (l *loader) putTask(ctx context.Context, o *object) (result, error) {
	old, err := exportedTask(o)
	if err != nil {
		return 0, err
	}
	task, status := &v1alpha1.Task{ObjectMeta: l.newMetadata(o), Spec: movedSpec(old, l.TTLSeconds)}, movedStatus(old, time.Now())
	for _, key := range []string{v1alpha1.AnnotationImporting, store.AnnotationStaged, v1alpha1.AnnotationUnclaim} {
		delete(task.Annotations, key)
	}
	if !l.moveOccurrence(o, old, task) {
		return present, nil
	}
	suspend := task.Spec.Suspend
	if _, err := schedule.Zone(task.Spec.TimeZone); !suspend && task.Spec.TimeZone != "" && err != nil && old.Status.State == v1alpha1.StateFailed {
		suspend = true // any edit, even the one that resumes it, would have it fail again and post a second notice
		l.note("Task %s is suspended, as its timeZone is unknown; correct that, and set suspend to false", task.Name)
	}
	if lifecycle.IsImporting(old) { // it may lack the status that says it has finished
		suspend, task.Spec.Suspend = true, true
		l.note("Task %s is suspended, as its earlier import was not complete; check it, and set suspend to false", task.Name)
	}
	if old.Spec.DelaySeconds != nil && task.Spec.DelaySeconds == nil && lifecycle.IsAppliedAgain(old) {
		l.note("Task %s has executionTime in place of delaySeconds; put that in its manifest too, or the next sync is refused", task.Name)
	}
	// Only a Task that is done cannot be resumed or resent.
	hold := task.Spec.Webhook != nil && lifecycle.State(old) != v1alpha1.StateDone && l.lacksDestinations()
	if !suspend && !lifecycle.State(old).Finished() {
		lacks, err := l.lacksSecrets(ctx, task.Namespace, &task.Spec, o.Secrets)
		if err != nil {
			return 0, err
		}
		hold = hold || lacks
	}
	if hold || status != nil || len(o.Secrets) > 0 || !suspend && time.Until(lifecycle.Due(task)) < margin {
		task.Spec.Suspend, task.Annotations[v1alpha1.AnnotationImporting] = true, "true"
	}

	tasks := l.api.Tasks(task.Namespace)
	stored, err := tasks.Create(ctx, task, strictly)
	if apierrors.IsAlreadyExists(err) {
		switch stored, err = tasks.Get(ctx, task.Name, metav1.GetOptions{}); {
		case cluster.IsGone(err): // its owner or its TTL was quicker
			return present, nil
		case err != nil:
		case stored.UID == old.UID:
			return present, nil
		case stored.Annotations[annotationSource] != string(old.UID):
			return 0, bad("another Task has this name; delete it, or import into another namespace")
		case !lifecycle.IsImporting(stored):
			return present, nil
		}
	}
	if err != nil || !lifecycle.IsImporting(stored) {
		return imported, err
	}
	for i := range o.Secrets {
		if err := l.putSecret(ctx, kindTask, &stored.ObjectMeta, &o.Secrets[i]); err != nil {
			return 0, err
		}
	}
	if err = putStatus(ctx, tasks, stored, status); err == nil && hold {
		return held, nil
	}
	if err == nil {
		_, err = tasks.Patch(ctx, stored.Name, types.MergePatchType, completion(stored.UID, suspend), metav1.PatchOptions{})
	}
	if cluster.IsGone(err) {
		err = nil
	}
	return imported, err
}

// lacksDestinations reports whether a webhook might be sent without its Destination.
func (l *loader) lacksDestinations() bool {
	if l.destinations >= l.header.Destinations {
		return false
	}
	l.note("unfinished webhooks stay suspended, because the first line counts %d Destinations and %d are there; mend their lines, or lower that count",
		l.header.Destinations, l.destinations)
	return true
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

// completion is the patch that ends an object's import.
func completion(uid types.UID, suspend bool) []byte {
	resume := `,"spec":{"suspend":null}`
	if suspend {
		resume = ""
	}
	return fmt.Appendf(nil, `{"metadata":{"uid":%q,"annotations":{%q:null}}%s}`, uid, v1alpha1.AnnotationImporting, resume)
}
