package controller

import (
	"context"
	"time"

	ctrl "sigs.k8s.io/controller-runtime"

	"github.com/tasker-operator/tasker/internal/action"
	"github.com/tasker-operator/tasker/internal/destination"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/operator/executor"
	"github.com/tasker-operator/tasker/internal/operator/status"
)

// claimWindow keeps the status controller away from a Task around its time. The claim carries the
// same change, and a write just before it would cost it a conflict.
const claimWindow = time.Second

// StatusReconciler makes the writes that no attempt waits for: it takes in new and edited Tasks, fails
// those that may no longer run, reports failures, and deletes those whose TTL has passed. It is apart from the
// TaskReconciler because it waits for the API server.
type StatusReconciler struct {
	*executor.Executor
	Destinations *destination.Index
	Resync       ResyncPeriod
	// ShardLabels are the keys of the labels that decide which operator runs a Task.
	ShardLabels []string
}

// +kubebuilder:rbac:groups=tasker.dev,resources=tasks,verbs=delete
// +kubebuilder:rbac:groups=tasker.dev,resources=tasks/status,verbs=update
// +kubebuilder:rbac:groups="",resources=events,verbs=create;patch

// Reconcile brings a Task's status up to date.
func (r *StatusReconciler) Reconcile(ctx context.Context, request ctrl.Request) (ctrl.Result, error) {
	task := r.Tasks.Get(request.NamespacedName)
	if task == nil || !r.MayWrite(task) {
		return ctrl.Result{}, nil
	}
	var err error
	switch step := r.Policy(task).Next(&task.Task, r.Now()); {
	case step.Change != nil:
		priority := status.Routine
		if lifecycle.AsksToUnclaim(&task.Task, task.Status.Claim, r.Now()) { // of a claim that this leader has inherited
			priority = status.Requested
		}
		_, err = r.Status.Update(ctx, task, priority, func(current *action.Record) *lifecycle.Change {
			if !r.MayWrite(current) { // the write may have waited long for its turn
				return nil
			}
			return r.Policy(current).Next(&current.Task, r.Now()).Change
		})
	case len(task.Status.PendingNotices) > 0 && r.Destinations.IsCurrent(task.Namespace):
		err = r.notify(ctx, task)
	case step.Action == lifecycle.Delete:
		err = r.Status.Delete(ctx, &task.Task, status.Routine)
	default:
		return r.Resync.requeueAt(task, step.ChangeAt, r.Now()), nil
	}
	return ctrl.Result{}, ignoreStale(ctx, err)
}

// whenToWrite says how soon a Task that has just changed needs a write, if ever.
func (r *StatusReconciler) whenToWrite(task *action.Record) (after time.Duration, needed bool) {
	if !r.Leading() { // every Task is queued when a term begins
		return 0, false
	}
	now := r.Now()
	switch step := r.Policy(task).Next(&task.Task, now); {
	case step.Action == lifecycle.Delete, len(task.Status.PendingNotices) > 0:
		return 0, true
	case step.Change == nil:
		return step.ChangeAt.Sub(now), !step.ChangeAt.IsZero()
	case !step.ClaimAt.IsZero() && step.ClaimAt.Sub(now) < claimWindow:
		return max(0, step.ClaimAt.Sub(now)) + claimWindow, true
	}
	return 0, true
}

// SetupWithManager queues only the Tasks that need a write.
func (r *StatusReconciler) SetupWithManager(mgr ctrl.Manager) error {
	return ctrl.NewControllerManagedBy(mgr).
		Named("task-status").
		WatchesRawSource(taskSource(r.Tasks, r.Resync, r.whenToWrite)).
		WithOptions(withWorkers(8)).
		Complete(r)
}
