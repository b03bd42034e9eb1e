package store

import (
	"context"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
)

// Delete removes a Task that is not in_progress. It takes one write, or three if the Task is claimed ahead,
// and usually no read. A nil matches accepts any Task.
//
// The holder of a claim could save a write by deleting the Task itself. But nobody could tell that from a
// delete by someone else, which a holder whose watch lags has not seen.
func (s *Store) Delete(ctx context.Context, id string, matches func(*Row) bool, enqueue Enqueue) error {
	deletion := edit{store: s, id: id, matches: matches, plan: s.planDelete, rowSuffices: true}
	return deletion.run(ctx, enqueue)
}

// DeleteMatching is Delete for a Row that [Store.Select] returned. It leaves what [Row.CheckDelete] refuses, and
// returns [ErrNoLongerMatches] if the Task has stopped matching.
func (s *Store) DeleteMatching(ctx context.Context, row *Row, matches func(*Row) bool, enqueue Enqueue) error {
	plan := func(row *Row, task *v1alpha1.Task) (writeFunc, error) {
		if err := row.CheckDelete(); err != nil {
			return nil, err
		}
		return s.planDelete(row, task)
	}
	deletion := edit{store: s, id: row.ID, matches: matches, plan: plan, rowSuffices: true, unsent: row.Attempts == 0}
	return deletion.run(ctx, enqueue)
}

// CheckDelete returns a [ConflictError] if a bulk delete has to leave the Task as the Row shows it.
func (r *Row) CheckDelete() error {
	switch {
	case r.State == v1alpha1.StateInProgress:
		return r.inProgressError()
	case r.State.Finished() && r.source != nil:
		return ConflictError("the Task has finished and was left alone, because " + r.source.WhyKept())
	}
	return nil
}

// DeleteWarning says why deleting the Task is not enough to cancel it, or nothing if it is.
func (r *Row) DeleteWarning() string {
	if r.source == nil {
		return ""
	}
	return r.source.Tool + " will create the Task again; remove it from " + r.source.Place + " too"
}

func (s *Store) planDelete(row *Row, _ *v1alpha1.Task) (writeFunc, error) {
	return func(ctx context.Context) error {
		err := s.writer.tasks.Delete(ctx, row.ID, metav1.DeleteOptions{
			Preconditions: &metav1.Preconditions{UID: &row.uid, ResourceVersion: new(row.resourceVersion())},
		})
		if err == nil {
			s.index.deleted(*row)
		}
		return err
	}, nil
}
