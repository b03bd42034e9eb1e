package store

import (
	"context"
	"errors"
	"time"

	"github.com/tasker-operator/tasker/api/v1alpha1"
)

// ConflictError says why a Task cannot be changed as it stands.
type ConflictError string

func (e ConflictError) Error() string { return string(e) }

const (
	errInProgress ConflictError = "the Task is in_progress; try again when its attempt has ended"
	errOvertaken  ConflictError = "the Task's time came before this could be stored, and it has made an attempt; GET /tasks/{id}/status has the outcome"

	// These are for a webhook, whose caller has to know that the receiver may have it.
	errSending       ConflictError = "the Task is in_progress, so the webhook may have been sent; GET /tasks/{id}/status has the outcome when its attempt has ended"
	errSentMeanwhile ConflictError = "the Task's time came before this could be stored, and it has made an attempt, so the webhook may have been sent; " +
		"GET /tasks/{id}/status has the outcome"
	errSentAlready ConflictError = "the Task no longer matches, so it was left alone; it has made an attempt, so the webhook may have been sent"
	errSentAndGone ConflictError = "the Task's time came before this could be stored, and it has been deleted since, so the webhook may have been sent"
)

// Enqueue makes a call when it is its turn.
type Enqueue = func(context.Context, func() error) error

// writeFunc changes one version of a Task. For any other it fails with a conflict.
type writeFunc func(context.Context) error

// edit is one request to change or delete a Task. It writes only to a version that no operator has claimed, so a
// Task is either edited or sent as it was, never both. If the Task is claimed ahead, it asks for the claim back.
type edit struct {
	store *Store
	id    string
	// matches, if set, is what the Task has to match still.
	matches func(*Row) bool
	// plan returns the write for a version, or why there can be none. With rowSuffices, its Task may be nil.
	plan        func(*Row, *v1alpha1.Task) (writeFunc, error)
	rowSuffices bool

	// unsent is whether the request has found the Task waiting for its first attempt.
	unsent bool
	// unsentAt is when the request arrived, in Unix microseconds, if the index then showed no attempt.
	unsentAt int64
	// giveUp is when it stops waiting for a claim. It is zero until it has had to wait.
	giveUp time.Time
	// awaited is the version that asks for the claim back, or nil if the last try needed no answer.
	awaited *Row
}

// run takes its first step in the caller's queue, and waits for a claim outside it. The later steps have a
// queue of their own: they cannot be refused, and must be over before the Task is claimed again.
func (e *edit) run(ctx context.Context, enqueue Enqueue) error {
	// The Task's time may come while the request is in the queue.
	if row := e.store.index.row(e.id); row != nil && row.Attempts == 0 {
		e.unsentAt = time.Now().UnixMicro()
	}
	err := enqueue(ctx, func() error { return e.step(ctx, true) })
	for err == nil && e.awaited != nil {
		if e.giveUp.IsZero() {
			e.giveUp = time.Now().Add(unclaimWait)
		}
		asked := e.awaited
		indexIsCurrent := e.store.index.awaitChange(ctx, asked)
		err = e.store.afterUnclaim.Await(ctx, func() error { return e.step(ctx, indexIsCurrent) })
		if errors.Is(err, ErrNotFound) && asked.Due <= time.Now().UnixMicro() { // as its TTL may have deleted it
			return errSentAndGone
		}
	}
	return err
}

// step saves a read if it may start from the index. That is safe however old the row is, as each write is
// conditional on its version, and only a Task that has just been read is ever refused.
func (e *edit) step(ctx context.Context, fromIndex bool) error {
	fromIndex = fromIndex && e.rowSuffices
	return e.store.writer.retryOnConflict(ctx, "tasks/"+e.id, func(ctx context.Context) error {
		e.awaited = nil
		if row := e.store.index.row(e.id); fromIndex && row != nil {
			fromIndex = false
			if write, err := e.judge(row, nil); err == nil {
				return write(ctx)
			}
		}
		task, err := e.store.Get(ctx, e.id)
		if err != nil {
			return err
		}
		row := e.store.index.wrote(task)
		write, err := e.judge(row, task)
		if err != nil {
			return err
		}
		e.unsent = e.unsent || row.Attempts == 0
		return write(ctx)
	})
}

// judge returns what to do with a version of the Task, or why the edit is refused.
func (e *edit) judge(stored *Row, task *v1alpha1.Task) (writeFunc, error) {
	now := time.Now()
	row := stored.at(now.UnixMicro())
	waiting := !e.giveUp.IsZero()
	timedOut := waiting && now.After(e.giveUp)

	// A holder that saw the request in time does not send, and its answer may come after the Task's time.
	if row.State == v1alpha1.StateInProgress && row.isAskedFor(now) && !timedOut {
		return func(context.Context) error { return e.await(stored) }, nil
	}
	if err := e.check(row); err != nil {
		return nil, err
	}
	write, err := e.plan(row, task)
	switch {
	case err != nil:
		return nil, err
	case !row.isClaimedAhead():
		return write, nil
	case timedOut:
		return nil, e.store.errNoAnswer(row)
	}
	return func(ctx context.Context) error {
		asked, err := e.store.askToUnclaim(ctx, row)
		if err != nil {
			return err
		}
		return e.await(asked)
	}, nil
}

// await has run wait for what follows a version that asks for its claim back.
func (e *edit) await(asked *Row) error {
	e.awaited, e.unsent = asked, true
	return nil
}

// check refuses a Task that the edit is too late for, or that no longer matches.
func (e *edit) check(row *Row) error {
	isWebhook := row.Type == v1alpha1.TypeWebhook
	overtaken := e.isOvertaken(row) // to succeed now would pass for having prevented it
	matches := e.matches == nil || e.matches(row)
	switch {
	case !matches && isWebhook && row.Attempts > 0:
		return errSentAlready
	case !matches:
		return ErrNoLongerMatches
	case row.State == v1alpha1.StateInProgress:
		return row.inProgressError()
	case overtaken && isWebhook:
		return errSentMeanwhile
	case overtaken:
		return errOvertaken
	}
	return nil
}

// isOvertaken reports whether the Task's first attempt has begun since the request did.
func (e *edit) isOvertaken(row *Row) bool {
	if row.Attempts == 0 {
		return false
	}
	return e.unsent || e.unsentAt != 0 && row.firstStart > e.unsentAt
}

func (r *Row) inProgressError() error {
	if r.Type == v1alpha1.TypeWebhook {
		return errSending
	}
	return errInProgress
}
