package store

import (
	"context"
	"strconv"

	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
)

// The writes in this file start from a Row of a Snapshot. Each is conditional on that Row's version, so
// it usually takes one call and reads no body. A Task that has changed since is read and judged again.

// CheckDelete returns a [ConflictError] if the Task cannot be deleted as the Row shows it.
func (r *Row) CheckDelete() error {
	if r.State == v1alpha1.StateInProgress {
		return errInProgress
	}
	return nil
}

// CheckResend is the function [CheckResend] for the Task as the Row shows it.
func (r *Row) CheckResend() error { return r.resendRefusal }

// DeleteMatching is Delete for a Row that matches. It returns [ErrNoLongerMatches] if the Task has stopped matching.
func (s *Store) DeleteMatching(ctx context.Context, row *Row, matches func(*Row) bool, enqueue Enqueue) error {
	if row.CheckDelete() == nil && row.started == nil && matches(row) {
		err := enqueue(ctx, func() error {
			return writeVersion(ctx, func(ctx context.Context) error { return s.deleteVersion(ctx, row) })
		})
		if !apierrors.IsConflict(err) {
			return err
		}
	}
	return s.edit(ctx, selected{id: row.ID, matches: matches, unsent: row.Attempts == 0}, enqueue, s.planDelete)
}

// ResendMatching is Resend for a Row that matches. It returns [ErrNoLongerMatches] if the Task has stopped matching.
func (s *Store) ResendMatching(ctx context.Context, row *Row, matches func(*Row) bool, enqueue Enqueue) error {
	if err := row.CheckResend(); err != nil {
		return err
	}
	if !matches(row) { // its Destination has changed
		return ErrNoLongerMatches
	}
	return enqueue(ctx, func() error {
		err := writeVersion(ctx, func(ctx context.Context) error {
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

func (r *Row) resourceVersion() string { return strconv.FormatUint(r.version, 10) }

func writeVersion(ctx context.Context, write func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, writeTimeout)
	defer cancel()
	err := write(ctx)
	if cluster.IsGone(err) {
		return ErrNotFound
	}
	return err
}
