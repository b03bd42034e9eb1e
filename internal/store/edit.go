package store

import (
	"context"
	"encoding/json"
	"fmt"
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
	errFinished   ConflictError = "the Task has finished, so its time is frozen; to run it again, POST to /tasks/{id}/run"
	errSuspended  ConflictError = "the Task is suspended; set spec.suspend to false with kubectl first"
	errManaged    ConflictError = "Flux or Argo CD manages the Task and would undo this; change spec.executionTime or spec.run in git"
)

func errClaimedAhead(task *v1alpha1.Task) ConflictError {
	const state = "the Task is in_progress, as it was claimed ahead of its time; "
	if task.Spec.Suspend {
		return state + "it is suspended, so try again once the operator has put it back to todo"
	}
	return ConflictError(fmt.Sprintf(state+"to unlock it, and hold it back until spec.suspend is false again, run: "+
		`kubectl -n %s patch task %s --type=merge -p '{"spec":{"suspend":true}}'`, task.Namespace, task.Name))
}

// Delete removes a Task that is not in_progress. It is conditional on the version that it checked,
// so a Task is either deleted or claimed, never both.
func (s *Store) Delete(ctx context.Context, id string) error {
	return s.retryOnConflict(ctx, id, func(ctx context.Context, task *v1alpha1.Task) error {
		err := s.writer.tasks.Delete(ctx, id, metav1.DeleteOptions{
			Preconditions: &metav1.Preconditions{UID: &task.UID, ResourceVersion: &task.ResourceVersion},
		})
		if err == nil {
			s.index.deleted(task)
		}
		return err
	})
}

// Reschedule gives a Task that has not finished another time, in RFC 3339.
func (s *Store) Reschedule(ctx context.Context, id, when string) (*Row, error) {
	return s.changeTime(ctx, id, when, func(task *v1alpha1.Task) (int32, error) {
		if lifecycle.State(task).Finished() {
			return 0, errFinished
		}
		return task.Spec.Run, nil
	})
}

// Run has a Task run at a time whatever it has done so far. One that has made an attempt gets a new
// run, as nothing else cuts a backoff short.
func (s *Store) Run(ctx context.Context, id, when string) (*Row, error) {
	return s.changeTime(ctx, id, when, func(task *v1alpha1.Task) (int32, error) {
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
	Metadata struct {
		ResourceVersion string `json:"resourceVersion"`
	} `json:"metadata"`
	Spec struct {
		ExecutionTime string `json:"executionTime"`
		DelaySeconds  *int32 `json:"delaySeconds"` // null removes it
		Run           int32  `json:"run"`
	} `json:"spec"`
}

func (s *Store) changeTime(ctx context.Context, id, when string, runOf func(*v1alpha1.Task) (int32, error)) (row *Row, err error) {
	err = s.retryOnConflict(ctx, id, func(ctx context.Context, task *v1alpha1.Task) error {
		if lifecycle.ManagedByGit(task) {
			return errManaged
		}
		var patch timePatch
		patch.Metadata.ResourceVersion, patch.Spec.ExecutionTime = task.ResourceVersion, when
		if patch.Spec.Run, err = runOf(task); err != nil {
			return err
		}
		text, err := json.Marshal(patch)
		if err != nil {
			return err
		}
		if task, err = s.writer.tasks.Patch(ctx, id, types.MergePatchType, text, metav1.PatchOptions{}); err != nil {
			return err
		}
		s.index.wrote(task)
		row = newRow(task)
		return nil
	})
	return row, err
}

// retryOnConflict calls write with the current Task, and again for as long as another write gets in between.
func (s *Store) retryOnConflict(ctx context.Context, id string, write func(context.Context, *v1alpha1.Task) error) error {
	ctx, cancel := context.WithTimeout(ctx, writeTimeout)
	defer cancel()
	var last error // retry loses an error that is a context's
	_ = retry.RetryOnConflict(wait.Backoff{Steps: 50, Duration: time.Millisecond, Jitter: 1}, func() error {
		var task *v1alpha1.Task
		switch task, last = s.Get(ctx, id); {
		case last != nil:
		case lifecycle.ClaimedAhead(task, time.Now()):
			last = errClaimedAhead(task)
		case task.Status.State == v1alpha1.StateInProgress:
			last = errInProgress
		default:
			last = write(ctx, task)
		}
		return last
	})
	if cluster.IsGone(last) {
		return ErrNotFound
	}
	return last
}
