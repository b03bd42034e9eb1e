package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
	"k8s.io/apimachinery/pkg/labels"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

// resendsAtOnce leaves the API server room for the operator's own writes.
const resendsAtOnce = 8

// ResendSelection says which Tasks of a namespace to resend.
type ResendSelection struct {
	Namespace string
	Labels    labels.Selector
	// State is failed, or todo for the Tasks that wait to retry.
	State v1alpha1.State
	// Since leaves out the Tasks whose last failure was before it.
	Since time.Time
	// DryRun changes nothing.
	DryRun bool
}

func (s ResendSelection) matches(task *v1alpha1.Task) bool {
	status := lifecycle.Current(lifecycle.NewTask(task))
	var failedAt time.Time
	switch {
	case status.State != s.State || task.DeletionTimestamp != nil || !s.Labels.Matches(labels.Set(task.Labels)):
		return false
	case status.CompletionTime != nil:
		failedAt = status.CompletionTime.Time
	case len(status.History) == 0:
		return false
	default:
		last := status.History[len(status.History)-1]
		failedAt = last.StartTime.Add(time.Duration(last.DurationMilliseconds) * time.Millisecond)
	}
	return !failedAt.Before(s.Since)
}

// ResendSelected resends each selected Task, with no index. It calls report for one Task at a time, with
// an empty refusal if the Task was resent.
func ResendSelected(ctx context.Context, api *cluster.Client, s ResendSelection, report func(name string, refusal ConflictError)) error {
	var reporting sync.Mutex
	writer := NewWriter(api, s.Namespace)
	writes, ctx := errgroup.WithContext(ctx)
	writes.SetLimit(resendsAtOnce)
	selection := cluster.Selection{Resource: "tasks", Namespace: s.Namespace, Labels: s.Labels}
	listErr := cluster.Each(ctx, api, selection, "status.state="+string(s.State), func(task *v1alpha1.Task) error {
		if !s.matches(task) {
			return nil
		}
		writes.Go(func() error {
			err := CheckResend(task)
			if !s.DryRun {
				_, err = writer.Resend(ctx, task, s.matches)
			}
			refusal, refused := errors.AsType[ConflictError](err)
			switch {
			case errors.Is(err, ErrNotFound), errors.Is(err, ErrNoLongerMatches):
				return nil
			case err != nil && !refused:
				return fmt.Errorf("resending %s: %w", task.Name, err)
			}
			reporting.Lock()
			defer reporting.Unlock()
			report(task.Name, refusal)
			return nil
		})
		return ctx.Err()
	})
	return cmp.Or(writes.Wait(), listErr)
}
