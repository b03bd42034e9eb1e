package controller

import (
	"context"
	"time"

	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/util/wait"
	ctrl "sigs.k8s.io/controller-runtime"

	"github.com/tasker-operator/tasker/internal/action"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/crontask"
	"github.com/tasker-operator/tasker/internal/operator/cache"
	"github.com/tasker-operator/tasker/internal/operator/executor"
	"github.com/tasker-operator/tasker/internal/operator/status"
)

// HistoryReconciler deletes a CronTask's finished Tasks that are past its limits. It is apart from the
// CronTaskReconciler because its writes wait for all others, and the next occurrence must not.
type HistoryReconciler struct {
	executor.Leader
	CronTasks *cache.CronTasks
	Tasks     *cache.Tasks
	Status    *status.Writer
	Selector  labels.Selector
}

// Reconcile prunes one CronTask's history.
func (r *HistoryReconciler) Reconcile(ctx context.Context, request ctrl.Request) (ctrl.Result, error) {
	cronTask := r.CronTasks.Get(request.NamespacedName)
	if cronTask == nil || !r.Leading() || !inShard(r.Selector, cronTask) {
		return ctrl.Result{}, nil
	}
	for _, task := range crontask.Surplus(cronTask, r.CronTasks.Tasks(request.NamespacedName)) {
		if err := r.Status.Delete(ctx, task, status.Routine); err != nil {
			return ctrl.Result{}, ignoreStale(ctx, err)
		}
		// Until the cache has seen the delete, the next call would repeat it. That is only a waste, so the wait may end.
		_ = wait.PollUntilContextTimeout(ctx, 5*time.Millisecond, time.Second, true, func(context.Context) (bool, error) {
			cached := r.Tasks.Get(cluster.KeyOf(task))
			return cached == nil || cached.ResourceVersion != task.ResourceVersion, nil
		})
	}
	return ctrl.Result{}, nil
}

// SetupWithManager has a CronTask reconciled when it changes, or one of its Tasks has finished.
func (r *HistoryReconciler) SetupWithManager(mgr ctrl.Manager) error {
	return ctrl.NewControllerManagedBy(mgr).
		Named("crontask-history").
		WatchesRawSource(cronSource(r.CronTasks, func(task *action.Record) bool { return task.Status.State.Finished() })).
		WithOptions(withWorkers(16)).
		Complete(r)
}
