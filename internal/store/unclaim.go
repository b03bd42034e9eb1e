package store

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

const (
	// unclaimWait is how long the holder of a claim gets to give it back.
	unclaimWait = 4 * time.Second

	// unclaimLife is how long a request for that stands. It must stay above unclaimWait, so that the write
	// which follows the answer does not meet a new claim.
	unclaimLife = 5 * time.Second

	// unclaimPoll is how often the Task is read meanwhile, in case the watch lags.
	unclaimPoll = 250 * time.Millisecond
)

// errNoAnswer has advice that also works with an operator which is too old to know the request.
func errNoAnswer(task *v1alpha1.Task) ConflictError {
	const state = "the Task was claimed ahead of its time, and its operator has not given the claim back; "
	if task.Spec.Suspend {
		return state + "it is suspended, so try again once an operator runs"
	}
	return ConflictError(fmt.Sprintf(state+"try again, or to unlock it, and hold it back until spec.suspend is false again, run: "+
		`kubectl -n %s patch task %s --type=merge -p '{"spec":{"suspend":true}}'`, task.Namespace, task.Name))
}

// metadataPatch makes a merge patch apply to one version of a Task.
type metadataPatch struct {
	ResourceVersion string            `json:"resourceVersion"`
	Annotations     map[string]string `json:"annotations"`
}

// askToUnclaim asks the holder of task's claim to give it back, unless that has been asked. It returns the Task with the request.
func (s *Store) askToUnclaim(ctx context.Context, task *v1alpha1.Task) (*v1alpha1.Task, error) {
	now := time.Now()
	if !lifecycle.AsksToUnclaim(task, task.Status.Claim, now.Add(unclaimLife-unclaimWait)) {
		request := lifecycle.UnclaimRequest(task.Status.Claim.ID, now.Add(unclaimLife))
		text, err := json.Marshal(map[string]metadataPatch{
			"metadata": {task.ResourceVersion, map[string]string{v1alpha1.AnnotationUnclaim: request}},
		})
		if err != nil {
			return nil, err
		}
		if task, err = s.writer.tasks.Patch(ctx, task.Name, types.MergePatchType, text, metav1.PatchOptions{}); err != nil {
			return nil, err
		}
	}
	s.index.wrote(task)
	return task, nil
}

// awaitChange returns when the index has a later version of task or none, or after unclaimPoll.
func (x *index) awaitChange(ctx context.Context, task *v1alpha1.Task) {
	ctx, cancel := context.WithTimeout(ctx, unclaimPoll)
	defer cancel()
	for replaced := x.whenReplaced(task); replaced != nil; replaced = x.whenReplaced(task) {
		select {
		case <-replaced:
		case <-ctx.Done():
			return
		}
	}
}

// whenReplaced returns a channel that is closed when task's row leaves the index, or nil if it has.
func (x *index) whenReplaced(task *v1alpha1.Task) <-chan struct{} {
	x.mu.Lock()
	defer x.mu.Unlock()
	if row := x.byID[task.Name]; row == nil || row.version > cluster.ParseVersion(task.ResourceVersion) {
		return nil
	}
	if x.awaited[task.Name] == nil {
		x.awaited[task.Name] = make(chan struct{})
	}
	return x.awaited[task.Name]
}
