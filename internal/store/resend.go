package store

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

// ErrNoLongerMatches says that a Task was left alone, because it has changed since it was selected.
var ErrNoLongerMatches = errors.New("the Task no longer matches")

// Resend is [Writer.Resend] for the Task with an id.
func (s *Store) Resend(ctx context.Context, id string, matches func(*v1alpha1.Task) bool) (*Row, error) {
	task, err := s.Get(ctx, id)
	if err != nil {
		return nil, err
	}
	if task, err = s.writer.Resend(ctx, task, matches); err != nil {
		return nil, err
	}
	s.index.wrote(task)
	return newRow(task), nil
}

// Resend raises spec.resend, by a write that is conditional on the version that it judged. It starts
// from task, and reads and judges it again after a conflict. A nil matches accepts any Task.
// It also serves a Task that git manages: a sync that lowers the field again undoes nothing.
func (w *Writer) Resend(ctx context.Context, task *v1alpha1.Task, matches func(*v1alpha1.Task) bool) (*v1alpha1.Task, error) {
	name, known := task.Name, task
	var resent *v1alpha1.Task
	err := w.retryOnConflict(ctx, "tasks/"+name, func(ctx context.Context) (err error) {
		current := known
		known = nil
		if current == nil {
			current, err = w.tasks.Get(ctx, name, metav1.GetOptions{})
		}
		if err == nil {
			resent, err = w.raiseResend(ctx, current, matches)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return resent, nil
}

// ResendMatching is Resend for a Row that [Store.Select] returned. It usually takes one call, and reads no body.
// It returns [ErrNoLongerMatches] if the Task has stopped matching.
func (s *Store) ResendMatching(ctx context.Context, row *Row, matches func(*Row) bool, enqueue Enqueue) error {
	if err := row.CheckResend(); err != nil {
		return err
	}
	if !matches(row) { // its Destination has changed
		return ErrNoLongerMatches
	}
	return enqueue(ctx, func() error {
		err := tryWrite(ctx, func(ctx context.Context) error {
			task, err := s.writer.setResend(ctx, row.ID, row.resourceVersion(), row.nextResend)
			if err == nil {
				s.index.wrote(task)
			}
			return err
		})
		if apierrors.IsConflict(err) {
			_, err = s.Resend(ctx, row.ID, func(task *v1alpha1.Task) bool { return matches(newRow(task)) })
		}
		return err
	})
}

func (w *Writer) raiseResend(ctx context.Context, task *v1alpha1.Task, matches func(*v1alpha1.Task) bool) (*v1alpha1.Task, error) {
	if task.DeletionTimestamp != nil {
		return nil, ErrNotFound
	}
	if matches != nil && !matches(task) {
		return nil, ErrNoLongerMatches
	}
	if err := CheckResend(task); err != nil {
		return nil, err
	}
	return w.setResend(ctx, task.Name, task.ResourceVersion, lifecycle.NextResend(lifecycle.NewTask(task)))
}

func (w *Writer) setResend(ctx context.Context, name, resourceVersion string, next int32) (*v1alpha1.Task, error) {
	patch := fmt.Appendf(nil, `{"metadata":{"resourceVersion":%q},"spec":{"resend":%d}}`, resourceVersion, next)
	// An older CRD drops the field, which leaves nothing to write. A strict patch would be refused
	// instead, but with the whole Task quoted in the message.
	task, err := w.tasks.Patch(ctx, name, types.MergePatchType, patch, metav1.PatchOptions{FieldValidation: metav1.FieldValidationIgnore})
	if err == nil && task.Spec.Resend != next {
		return nil, &OldCRDError{Fields: []string{"spec.resend"}}
	}
	return task, err
}

// CheckResend returns a [ConflictError] if a resend would do nothing for task. A dry run needs no more.
func CheckResend(task *v1alpha1.Task) error {
	return checkResendAt(lifecycle.NewTask(task), time.Now())
}

// CheckResend is the function [CheckResend] for the Task as the Row shows it.
func (r *Row) CheckResend() error { return r.resendRefusal }

func checkResendAt(task *lifecycle.Task, now time.Time) error {
	status := lifecycle.Shown(task, now)
	switch {
	case max(task.Spec.Resend, task.Status.Resend) == math.MaxInt32:
		return ConflictError("spec.resend cannot go above 2147483647; create the Task anew")
	case lifecycle.CanResend(task):
		return nil
	case status.State == v1alpha1.StateInProgress:
		return errInProgress
	case status.State == v1alpha1.StateDone:
		return ConflictError("the Task is done; to send it again, under a new webhook-id, raise spec.run or POST to /tasks/{id}/run")
	case task.Spec.Run < status.Run:
		return ConflictError(fmt.Sprintf("spec.run was lowered, so nothing runs; to run the Task again, set it to %d", int64(status.Run)+1))
	case status.State == v1alpha1.StateFailed:
		return ConflictError("the Task failed as " + lifecycle.Summary(status).Reason + " and is not Stalled; to run it, raise spec.run or POST to /tasks/{id}/run")
	case status.Attempts == 0 && status.LastResend == nil:
		return ConflictError("the Task has made no attempt yet, so there is nothing to resend")
	}
	return ConflictError("the Task is being resent already")
}
