package store

import (
	"context"
	"errors"
	"slices"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
)

const (
	// optionalField is the one field that an older CRD may go without, as no client asked for it.
	optionalField = "spec.claimAheadSeconds"

	// oldCRDLife is how long a CRD is taken to lack that field, before a create finds out again.
	oldCRDLife = time.Minute
)

// createStrictly stores every field of task but perhaps the optionalField, or nothing. Unless it is strict,
// the API server drops a field that an older CRD lacks, and stores the rest.
func (w *Writer) createStrictly(ctx context.Context, task *v1alpha1.Task) (*v1alpha1.Task, error) {
	if found := w.foundOldCRD.Load(); found != nil && time.Since(*found) < oldCRDLife {
		task.Spec.ClaimAheadSeconds = nil
	}
	stored, err := w.tasks.Create(ctx, task, metav1.CreateOptions{FieldValidation: metav1.FieldValidationStrict})
	err = explainUnknownFields(err)
	if old, ok := errors.AsType[*OldCRDError](err); ok && task.Spec.ClaimAheadSeconds != nil && slices.Contains(old.Fields, optionalField) {
		w.foundOldCRD.Store(new(time.Now()))
		task.Spec.ClaimAheadSeconds = nil
		return w.createStrictly(ctx, task)
	}
	return stored, err
}
