package store

import (
	"context"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/wait"
	"k8s.io/client-go/util/retry"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

// ConflictError says why a Task cannot be changed as it stands.
type ConflictError string

func (e ConflictError) Error() string { return string(e) }

const (
	errInProgress ConflictError = "the Task is in_progress; try again when its attempt has ended"
	errOvertaken  ConflictError = "the Task's time came before this could be stored, and it has made an attempt; GET /tasks/{id}/status has the outcome"
)

var conflictBackoff = wait.Backoff{Steps: 50, Duration: time.Millisecond, Jitter: 1}

// Enqueue makes a call when it is its turn. An edit waits for a claim to be given back between two such calls.
type Enqueue = func(context.Context, func() error) error

// planFunc returns the write that edits this version of a Task and no other, or why there can be none.
type planFunc func(*v1alpha1.Task) (write func(context.Context) error, err error)

// Delete removes a Task that is not in_progress. It is conditional on the version that it checked,
// so a Task is either deleted or claimed, never both. A nil matches accepts any Task.
func (s *Store) Delete(ctx context.Context, id string, matches func(*Row) bool, enqueue Enqueue) error {
	return s.edit(ctx, selected{id: id, matches: matches}, enqueue, s.planDelete)
}

func (s *Store) planDelete(task *v1alpha1.Task) (func(context.Context) error, error) {
	return func(ctx context.Context) error { return s.deleteVersion(ctx, indexRow(task)) }, nil
}

func (s *Store) deleteVersion(ctx context.Context, row *Row) error {
	err := s.writer.tasks.Delete(ctx, row.ID, metav1.DeleteOptions{
		Preconditions: &metav1.Preconditions{UID: &row.uid, ResourceVersion: new(row.resourceVersion())},
	})
	if err == nil {
		s.index.deleted(*row)
	}
	return err
}

// selected is the Task that an edit is for.
type selected struct {
	id string
	// matches, if set, is what the Task has to match still.
	matches func(*Row) bool
	// unsent is whether an earlier look found the Task waiting for its first attempt.
	unsent bool
}

// edit makes the write that plan calls for, on a version of the Task that no operator has claimed. If the
// Task is claimed ahead, it asks for the claim back and waits.
func (s *Store) edit(ctx context.Context, target selected, enqueue Enqueue, plan planFunc) error {
	// asked is the Task with a request to unclaim it, if the latest look found it claimed ahead.
	var asked *v1alpha1.Task
	try := func(ctx context.Context, task *v1alpha1.Task) error {
		now := time.Now()
		ahead, shown := lifecycle.ClaimedAhead(task, now), lifecycle.Shown(task, now)
		switch {
		case target.matches != nil && !target.matches(rowAt(task, now)):
			return ErrNoLongerMatches
		case shown.State == v1alpha1.StateInProgress:
			return errInProgress
		case target.unsent && shown.Attempts > 0: // to succeed now would pass for having prevented it
			return errOvertaken
		}
		target.unsent = shown.Attempts == 0
		write, err := plan(task)
		switch {
		case err != nil:
		case ahead:
			asked, err = s.askToUnclaim(ctx, task)
		default:
			err = write(ctx)
		}
		return err
	}
	for giveUp := (time.Time{}); ; s.index.awaitChange(ctx, asked) {
		asked = nil
		switch err := enqueue(ctx, func() error { return s.retryOnConflict(ctx, target.id, try) }); {
		case err != nil || asked == nil:
			return err
		case giveUp.IsZero():
			giveUp = time.Now().Add(unclaimWait)
		case time.Now().After(giveUp):
			return errNoAnswer(asked)
		}
	}
}

// retryOnConflict calls write with the current Task, and again for as long as another write gets in between.
func (s *Store) retryOnConflict(ctx context.Context, id string, write func(context.Context, *v1alpha1.Task) error) error {
	ctx, cancel := context.WithTimeout(ctx, writeTimeout)
	defer cancel()
	var last error // retry loses an error that is a context's
	_ = retry.RetryOnConflict(conflictBackoff, func() error {
		var task *v1alpha1.Task
		if task, last = s.Get(ctx, id); last == nil {
			last = write(ctx, task)
		}
		return last
	})
	if cluster.IsGone(last) {
		return ErrNotFound
	}
	return last
}
