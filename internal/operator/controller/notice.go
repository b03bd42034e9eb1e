package controller

import (
	"context"

	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/tasker-operator/tasker/internal/action"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/operator/status"
)

// +kubebuilder:rbac:groups=tasker.dev,resources=tasks,verbs=create

// notify makes the first notice that task is owed, and then clears the debt. The notice's name
// derives from the failure, so doing this twice makes one.
func (r *StatusReconciler) notify(ctx context.Context, task *action.Record) error {
	pending := task.Status.PendingNotices[0]
	if to := r.Destinations.Get(cluster.Key{Namespace: task.Namespace, Name: pending.Destination}); to != nil && to.Spec.OnFailure != nil {
		_, err := r.Status.Create(ctx, lifecycle.Notice(&task.Task, to.Spec.OnFailure.URL, r.ShardLabels), status.Routine)
		if err != nil && !apierrors.IsAlreadyExists(err) {
			return err
		}
	}
	_, err := r.Status.Update(ctx, task, status.Routine, func(current *action.Record) *lifecycle.Change { return lifecycle.Notified(&current.Task, pending.Name) })
	return err
}
