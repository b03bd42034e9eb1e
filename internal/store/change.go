package store

import (
	"context"
	"slices"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

const (
	errFinished  ConflictError = "the Task has finished, so its time is frozen; to run it again, POST to /tasks/{id}/run"
	errSuspended ConflictError = `the Task is suspended; first set spec.suspend to false, with a PATCH of {"suspend": false}`
	errManaged   ConflictError = "Flux or Argo CD manages the Task and would undo this; change it in git, where raising spec.run runs it again"
	errImporting ConflictError = "the Task stays suspended until its import is complete; run tasker import again"
	errNoWebhook ConflictError = "the Task is a hash, so it has no webhook to change; delete it and create another"
	errAttempted ConflictError = "the Task has made an attempt, so its webhook is frozen; create another Task"
	errHasSecret ConflictError = "the Task refers to a Secret, which a changed webhook could send elsewhere; change it with kubectl"
	errTooMany   ConflictError = "the Task would have more than 32 labels; remove some by setting them to null"
)

// When is a Task's time, as its spec has it.
type When struct {
	// ExecutionTime is in RFC 3339. With a TimeZone, it has no offset.
	ExecutionTime, TimeZone string
}

// Change is an edit of a Task. A part that is nil stays as it is.
type Change struct {
	// When returns the new time, given the present one.
	When func(When) (When, error)
	// Labels are merged into the Task's. A nil value removes one.
	Labels  map[string]*string
	Suspend *bool
	// Webhook edits a copy of the Task's webhook.
	Webhook func(*v1alpha1.Webhook) error
}

// Change edits a Task in one write, so that all of the change is stored or none.
func (s *Store) Change(ctx context.Context, id string, change Change, enqueue Enqueue) (*Row, error) {
	return s.patch(ctx, id, enqueue, change.applyTo)
}

// Run has a Task run at a time whatever it has done so far. One that has made an attempt gets a new
// run, as nothing else cuts a backoff short.
func (s *Store) Run(ctx context.Context, id string, when func(When) (When, error), enqueue Enqueue) (*Row, error) {
	return s.patch(ctx, id, enqueue, func(task *v1alpha1.Task) error {
		switch status := &task.Status; {
		case lifecycle.IsImporting(task):
			return errImporting
		case task.Spec.Suspend:
			return errSuspended
		case status.Attempts > 0 || status.State.Finished() || task.Spec.Run < status.Run:
			task.Spec.Run = max(task.Spec.Run, status.Run+1)
		}
		return setTime(&task.Spec, when)
	})
}

func (c Change) applyTo(task *v1alpha1.Task) error {
	status := lifecycle.Shown(lifecycle.NewTask(task), time.Now())
	if c.When != nil {
		if status.State.Finished() && lifecycle.Summary(status).Reason != v1alpha1.ReasonInvalidTimeZone {
			return errFinished
		}
		if err := setTime(&task.Spec, c.When); err != nil {
			return err
		}
	}
	if c.Suspend != nil {
		if lifecycle.IsImporting(task) {
			return errImporting
		}
		task.Spec.Suspend = *c.Suspend
		delete(task.Annotations, AnnotationStaged) // or the Task would be resumed as a leftover
	}
	before := len(task.Labels)
	task.Labels = mergeLabels(task.Labels, c.Labels)
	switch webhook := task.Spec.Webhook; {
	case len(task.Labels) > max(before, MaxEntries):
		return errTooMany
	case c.Webhook == nil:
		return nil
	case webhook == nil:
		return errNoWebhook
	case refersToSecret(webhook):
		return errHasSecret
	case status.Attempts > 0 || status.State == v1alpha1.StateDone:
		return errAttempted
	}
	if err := c.Webhook(task.Spec.Webhook); err != nil {
		return err
	}
	return CheckLimits(task)
}

func setTime(spec *v1alpha1.TaskSpec, when func(When) (When, error)) error {
	next, err := when(When{spec.ExecutionTime, spec.TimeZone})
	spec.ExecutionTime, spec.TimeZone, spec.DelaySeconds = next.ExecutionTime, next.TimeZone, nil
	return err
}

func refersToSecret(webhook *v1alpha1.Webhook) bool {
	return webhook.URLRef != nil || webhook.SigningSecretRef != nil ||
		slices.ContainsFunc(webhook.Headers, func(header v1alpha1.Header) bool { return header.ValueRef != nil })
}

// patch stores what apply does to a copy of the Task.
func (s *Store) patch(ctx context.Context, id string, enqueue Enqueue, apply func(*v1alpha1.Task) error) (row *Row, err error) {
	plan := func(_ *Row, task *v1alpha1.Task) (writeFunc, error) {
		if lifecycle.ManagedByGit(task) {
			return nil, errManaged
		}
		wanted := task.DeepCopy()
		if err := apply(wanted); err != nil {
			return nil, err
		}
		delete(wanted.Annotations, v1alpha1.AnnotationUnclaim) // so that the changed Task can be claimed ahead at once
		text, err := client.MergeFromWithOptions(task, client.MergeFromWithOptimisticLock{}).Data(wanted)
		return func(ctx context.Context) error {
			release, err := s.quota.admit(&pendingWrite{bytes: max(0, storedSize(wanted)-storedSize(task))})
			if err != nil {
				return err
			}
			defer release()
			// Unless it is strict, the API server drops a field that an older CRD lacks, and stores the rest.
			changed, err := s.writer.tasks.Patch(ctx, id, types.MergePatchType, text, metav1.PatchOptions{FieldValidation: metav1.FieldValidationStrict})
			if err == nil {
				s.index.wrote(changed)
				row = newRow(changed)
			}
			return explainUnknownFields(err)
		}, err
	}
	change := edit{store: s, id: id, plan: plan}
	err = change.run(ctx, enqueue)
	return row, err
}
