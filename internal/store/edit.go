package store

import (
	"context"
	"encoding/json"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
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
	errFinished   ConflictError = "the Task has finished, so its time is frozen; to run it again, POST to /tasks/{id}/run"
	errSuspended  ConflictError = "the Task is suspended; set spec.suspend to false with kubectl first"
	errManaged    ConflictError = "Flux or Argo CD manages the Task and would undo this; change spec.executionTime or spec.run in git"
)

// Enqueue makes a call when it is its turn. An edit waits for a claim to be given back between two such calls.
type Enqueue = func(context.Context, func() error) error

// planFunc returns the write that edits this version of a Task and no other, or why there can be none.
type planFunc func(*v1alpha1.Task) (write func(context.Context) error, err error)

// Delete removes a Task that is not in_progress. It is conditional on the version that it checked,
// so a Task is either deleted or claimed, never both.
func (s *Store) Delete(ctx context.Context, id string, enqueue Enqueue) error {
	return s.edit(ctx, id, enqueue, func(task *v1alpha1.Task) (func(context.Context) error, error) {
		return func(ctx context.Context) error {
			err := s.writer.tasks.Delete(ctx, id, metav1.DeleteOptions{
				Preconditions: &metav1.Preconditions{UID: &task.UID, ResourceVersion: &task.ResourceVersion},
			})
			if err == nil {
				s.index.deleted(task)
			}
			return err
		}, nil
	})
}

// Reschedule gives a Task that has not finished another time, in RFC 3339.
func (s *Store) Reschedule(ctx context.Context, id, when string, enqueue Enqueue) (*Row, error) {
	return s.changeTime(ctx, id, when, enqueue, func(task *v1alpha1.Task) (int32, error) {
		if lifecycle.State(task).Finished() {
			return 0, errFinished
		}
		return task.Spec.Run, nil
	})
}

// Run has a Task run at a time whatever it has done so far. One that has made an attempt gets a new
// run, as nothing else cuts a backoff short.
func (s *Store) Run(ctx context.Context, id, when string, enqueue Enqueue) (*Row, error) {
	return s.changeTime(ctx, id, when, enqueue, func(task *v1alpha1.Task) (int32, error) {
		switch status := &task.Status; {
		case task.Spec.Suspend:
			return 0, errSuspended
		case status.Attempts > 0 || status.State.Finished() || task.Spec.Run < status.Run:
			return max(task.Spec.Run, status.Run+1), nil
		}
		return task.Spec.Run, nil
	})
}

// timePatch is a merge patch that applies to one version of a Task.
type timePatch struct {
	Metadata metadataPatch `json:"metadata"`
	Spec     struct {
		ExecutionTime string `json:"executionTime"`
		DelaySeconds  *int32 `json:"delaySeconds"` // null removes it
		Run           int32  `json:"run"`
	} `json:"spec"`
}

func (s *Store) changeTime(ctx context.Context, id, when string, enqueue Enqueue, runOf func(*v1alpha1.Task) (int32, error)) (row *Row, err error) {
	err = s.edit(ctx, id, enqueue, func(task *v1alpha1.Task) (func(context.Context) error, error) {
		if lifecycle.ManagedByGit(task) {
			return nil, errManaged
		}
		run, err := runOf(task)
		if err != nil {
			return nil, err
		}
		patch := timePatch{Metadata: withoutRequest(task)}
		patch.Spec.ExecutionTime, patch.Spec.Run = when, run
		text, err := json.Marshal(patch)
		return func(ctx context.Context) error {
			changed, err := s.writer.tasks.Patch(ctx, id, types.MergePatchType, text, metav1.PatchOptions{})
			if err == nil {
				s.index.wrote(changed)
				row = newRow(changed)
			}
			return err
		}, err
	})
	return row, err
}

// edit makes the write that plan calls for, on a version of the Task that no operator has claimed. If the
// Task is claimed ahead, it asks for the claim back and waits.
func (s *Store) edit(ctx context.Context, id string, enqueue Enqueue, plan planFunc) error {
	var (
		// unsent is whether an earlier look found the Task waiting for its first attempt.
		unsent bool
		// asked is the Task with a request to unclaim it, if the latest look found it claimed ahead.
		asked *v1alpha1.Task
	)
	try := func(ctx context.Context, task *v1alpha1.Task) error {
		now := time.Now()
		ahead, shown := lifecycle.ClaimedAhead(task, now), lifecycle.Shown(task, now)
		switch {
		case shown.State == v1alpha1.StateInProgress:
			return errInProgress
		case unsent && shown.Attempts > 0: // to succeed now would pass for having prevented it
			return errOvertaken
		}
		unsent = shown.Attempts == 0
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
		switch err := enqueue(ctx, func() error { return s.retryOnConflict(ctx, id, try) }); {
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
	_ = retry.RetryOnConflict(wait.Backoff{Steps: 50, Duration: time.Millisecond, Jitter: 1}, func() error {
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
