package importer

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/validation"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/input"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/store"
)

const (
	// annotationImported tells a Task that an import made from a namesake that it must leave alone.
	annotationImported = "tasker.dev/imported"

	// margin is how far ahead a row has to be to need no suspension. It allows for the cluster's clock.
	margin = 10 * time.Minute
)

func (r row) name() string { return strings.ToLower(strings.TrimSpace(r.id)) }

// digest leaves out the state, which changes if the original runs again.
func (r row) digest() digest {
	return digestOf(string(r.kind), r.name(), r.executionTime, r.url, r.body)
}

// draft returns the row's Task, and the state that it is to have.
//
// A Task that is finished or nearly due begins suspended. So no operator runs it before its status
// says that it has finished, and the edit that resumes it exempts it from Stale.
func (r row) draft() (store.Draft, v1alpha1.State, error) {
	name, state := r.name(), v1alpha1.State(strings.ToLower(strings.TrimSpace(r.state)))
	when, due, err := input.Time(r.executionTime)
	switch {
	case len(validation.IsDNS1123Subdomain(name)) > 0:
		return store.Draft{}, "", bad("id must be letters, digits, dashes and dots, such as a UUID")
	case !slices.Contains(v1alpha1.States(), state):
		return store.Draft{}, "", bad("state must be one of %q", v1alpha1.States())
	case err != nil:
		return store.Draft{}, "", bad("execution_time %w", err)
	case !utf8.ValidString(r.url) || !utf8.ValidString(r.body) || !utf8.ValidString(r.secret):
		return store.Draft{}, "", bad("url, body and secret must be UTF-8")
	case len(r.body)+len(r.secret) > store.MaxPayload:
		return store.Draft{}, "", bad("body and secret must be at most 1 MiB (%d bytes)", store.MaxPayload)
	case r.kind == v1alpha1.TypeHash && r.secret == "":
		return store.Draft{}, "", bad("secret must not be empty")
	}
	task := &v1alpha1.Task{
		ObjectMeta: metav1.ObjectMeta{Name: name, Annotations: map[string]string{annotationImported: "true"}},
		Spec:       v1alpha1.TaskSpec{ExecutionTime: when, Suspend: state.Finished() || time.Until(due) < margin},
	}
	if r.kind == v1alpha1.TypeHash {
		task.Spec.Hash = &v1alpha1.Hash{}
	} else {
		task.Spec.Webhook = &v1alpha1.Webhook{URL: input.URL(r.url), Body: r.body}
	}
	return store.Draft{Task: task, Secret: r.secret, Repeatable: true}, state, nil
}

// destination is the namespace that the rows go to.
type destination struct {
	tasks  cluster.Tasks
	writer *store.Writer
	record *record
	again  bool
	ttl    *int32
}

// put makes whichever of a row's writes are missing.
func (d destination) put(ctx context.Context, r row) (result, error) {
	draft, state, err := r.draft()
	if err != nil {
		return 0, err
	}
	draft.Task.Spec.TTLSecondsAfterFinished = d.ttl
	find := d.create
	if d.record.earlier[r.digest()] && !d.again {
		find = d.findEarlier
	}
	task, became, err := find(ctx, draft)
	if err != nil || became == deleted {
		return became, err
	}
	if err := d.record.add(ctx, r.digest()); err != nil {
		return 0, err
	}
	if task.Generation == 1 && task.Spec.Suspend {
		return became, ignoreGone(d.resume(ctx, task, state))
	}
	return became, nil
}

// create returns the row's Task, with its Secret in place.
func (d destination) create(ctx context.Context, draft store.Draft) (*v1alpha1.Task, result, error) {
	task, err := d.writer.Create(ctx, draft)
	if !apierrors.IsAlreadyExists(err) {
		return task, imported, err
	}
	task, err = d.takeUp(ctx, draft)
	return task, present, err
}

// findEarlier returns the Task of a row that is in the record, and so has had its Secret.
func (d destination) findEarlier(ctx context.Context, draft store.Draft) (*v1alpha1.Task, result, error) {
	task, err := d.tasks.Get(ctx, draft.Task.Name, metav1.GetOptions{})
	if cluster.IsGone(err) || err == nil && !metav1.HasAnnotation(task.ObjectMeta, annotationImported) {
		return nil, deleted, nil
	}
	return task, present, err
}

// takeUp returns the Task that an earlier import made, with its Secret in place.
func (d destination) takeUp(ctx context.Context, draft store.Draft) (*v1alpha1.Task, error) {
	task, err := d.tasks.Get(ctx, draft.Task.Name, metav1.GetOptions{})
	switch {
	case err != nil:
		return nil, err
	case !metav1.HasAnnotation(task.ObjectMeta, annotationImported) || task.Generation == 1 && task.Spec.Type() != draft.Task.Spec.Type():
		return nil, bad("another Task has this id; delete it, or import into another namespace")
	case task.Generation > 1: // whole, and perhaps edited since
		return task, nil
	}
	return d.writer.Complete(ctx, task, draft.Secret)
}

// resume gives a finished Task its status, and only then lifts the suspension.
func (d destination) resume(ctx context.Context, task *v1alpha1.Task, state v1alpha1.State) (err error) {
	for name := task.Name; state.Finished() && !task.Status.State.Finished(); {
		task.Status = lifecycle.Imported(task, state, time.Now())
		if task, err = d.tasks.UpdateStatus(ctx, task, metav1.UpdateOptions{}); apierrors.IsConflict(err) { // an operator's first sight
			task, err = d.tasks.Get(ctx, name, metav1.GetOptions{})
		}
		if err != nil {
			return err
		}
	}
	patch := fmt.Appendf(nil, `{"metadata":{"uid":%q},"spec":{"suspend":null}}`, task.UID)
	_, err = d.tasks.Patch(ctx, task.Name, types.MergePatchType, patch, metav1.PatchOptions{})
	return err
}
