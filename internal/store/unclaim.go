package store

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

const (
	// unclaimWait is how long the holder of a claim gets to give it back. It must stay below
	// lifecycle.UnclaimLife, so that the write which follows the answer does not meet a new claim.
	unclaimWait = 4 * time.Second

	// unclaimPoll is how often the Task is read meanwhile, in case the watch lags.
	unclaimPoll = 500 * time.Millisecond

	// afterUnclaimWidth is how many of those reads, and of the writes that follow an answer, are in flight.
	afterUnclaimWidth = 16
)

// errNoAnswer has advice that also works with an operator which is too old to know the request.
func (s *Store) errNoAnswer(row *Row) ConflictError {
	const state = "the Task was claimed ahead of its time, and its operator has not given the claim back; "
	if row.routing.suspended {
		return state + "it is suspended, so try again once an operator runs"
	}
	return ConflictError(fmt.Sprintf(state+"try again, or to unlock it, and hold it back until spec.suspend is false again, run: "+
		`kubectl -n %s patch task %s --type=merge -p '{"spec":{"suspend":true}}'`, s.namespace, row.ID))
}

// metadataPatch makes a merge patch apply to one version of a Task.
type metadataPatch struct {
	ResourceVersion string            `json:"resourceVersion"`
	Annotations     map[string]string `json:"annotations"`
}

// askToUnclaim asks the holder of a claim to give it back, unless that has been asked. It returns the version with the request.
func (s *Store) askToUnclaim(ctx context.Context, row *Row) (*Row, error) {
	now := time.Now()
	if row.claim.askedUntil.Sub(now) > lifecycle.UnclaimLife-unclaimWait {
		return row, nil
	}
	request := lifecycle.UnclaimRequest(row.claim.id, now.Add(lifecycle.UnclaimLife))
	text, err := json.Marshal(map[string]metadataPatch{
		"metadata": {row.resourceVersion(), map[string]string{v1alpha1.AnnotationUnclaim: request}},
	})
	if err != nil {
		return nil, err
	}
	task, err := s.writer.tasks.Patch(ctx, row.ID, types.MergePatchType, text, metav1.PatchOptions{})
	if err != nil {
		return nil, err
	}
	return s.index.wrote(task), nil
}

// awaitChange waits until the index has a later version than row's, or none. It returns false after unclaimPoll.
func (x *index) awaitChange(ctx context.Context, row *Row) (changed bool) {
	ctx, cancel := context.WithTimeout(ctx, unclaimPoll)
	defer cancel()
	for replaced := x.whenReplaced(row); replaced != nil; replaced = x.whenReplaced(row) {
		select {
		case <-replaced:
		case <-ctx.Done():
			return false
		}
	}
	return true
}

// whenReplaced returns a channel that is closed when row's version leaves the index, or nil if it has.
func (x *index) whenReplaced(row *Row) <-chan struct{} {
	x.mu.Lock()
	defer x.mu.Unlock()
	if current := x.byID[row.ID]; current == nil || current.version > row.version {
		return nil
	}
	if x.awaited[row.ID] == nil {
		x.awaited[row.ID] = make(chan struct{})
	}
	return x.awaited[row.ID]
}
