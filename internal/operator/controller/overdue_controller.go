package controller

import (
	"context"
	"time"

	ctrl "sigs.k8s.io/controller-runtime"

	"github.com/tasker-operator/tasker/internal/action"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/operator/executor"
	"github.com/tasker-operator/tasker/internal/operator/status"
)

// OverdueReconciler says in the status of an overdue Task what it waits for. It is apart from the
// StatusReconciler because its writes wait for all others, and a backlog has thousands of them.
type OverdueReconciler struct {
	*executor.Executor
	Resync ResyncPeriod
}

// Reconcile makes at most one write.
func (r *OverdueReconciler) Reconcile(ctx context.Context, request ctrl.Request) (ctrl.Result, error) {
	task := r.Tasks.Get(request.NamespacedName)
	if task == nil || !r.MayWrite(task) {
		return ctrl.Result{}, nil
	}
	change, at := r.Policy(task).Overdue(&task.Task, r.Now())
	if change == nil {
		return r.Resync.requeueAt(task, at, r.Now()), nil
	}
	_, err := r.Status.Update(ctx, task, status.Overdue, func(current *action.Record) *lifecycle.Change {
		if !r.MayWrite(current) { // the write may have waited long for its turn
			return nil
		}
		change, _ := r.Policy(current).Overdue(&current.Task, r.Now())
		return change
	})
	return ctrl.Result{}, ignoreStale(ctx, err)
}

// whenOverdue says how soon a Task that has just changed can be overdue, if ever.
func (r *OverdueReconciler) whenOverdue(task *action.Record) (after time.Duration, needed bool) {
	isSeen := task.Status.ObservedGeneration == task.Generation
	if !r.Leading() || !isSeen || !lifecycle.IsWaiting(&task.Task) {
		return 0, false
	}
	return task.Spec.Due.Add(lifecycle.OverdueAfter).Sub(r.Now()), true
}

// SetupWithManager queues each waiting Task for when it would be overdue.
func (r *OverdueReconciler) SetupWithManager(mgr ctrl.Manager) error {
	return ctrl.NewControllerManagedBy(mgr).
		Named("task-overdue").
		WatchesRawSource(taskSource(r.Tasks, r.Resync, r.whenOverdue)).
		WithOptions(withWorkers(2)).
		Complete(r)
}
