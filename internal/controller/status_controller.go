package controller

import (
	"context"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/client-go/util/workqueue"
	ctrl "sigs.k8s.io/controller-runtime"
	"sigs.k8s.io/controller-runtime/pkg/controller"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/executor"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/status"
)

// claimWindow keeps the status controller away from a Task around its time. The claim carries the
// same change, and a write just before it would cost it a conflict.
const claimWindow = time.Second

// StatusReconciler makes the writes that no attempt waits for: it takes in new and edited Tasks, fails
// those that may no longer run, and deletes those whose TTL has passed. It is apart from the
// TaskReconciler because it waits for the API server.
type StatusReconciler struct {
	executor.Rules
	Tasks    *cluster.TaskCache
	Executor *executor.Executor
	Status   *status.Writer
}

// +kubebuilder:rbac:groups=tasker.dev,resources=tasks,verbs=delete
// +kubebuilder:rbac:groups=tasker.dev,resources=tasks/status,verbs=update
// +kubebuilder:rbac:groups="",resources=events,verbs=create;patch

// Reconcile brings a Task's status up to date.
func (r *StatusReconciler) Reconcile(ctx context.Context, request ctrl.Request) (ctrl.Result, error) {
	task := r.Tasks.Get(request.NamespacedName)
	if task == nil || !r.mayWrite(task) {
		return ctrl.Result{}, nil
	}
	var err error
	switch step := r.Policy(task).Next(task, r.Now()); {
	case step.Change != nil:
		_, err = r.Status.Update(ctx, task, status.Routine, func(current *v1alpha1.Task) *lifecycle.Change {
			if !r.mayWrite(current) { // the write may have waited long for its turn
				return nil
			}
			return r.Policy(current).Next(current, r.Now()).Change
		})
	case step.Action == lifecycle.Delete:
		err = r.Status.Delete(ctx, task)
	default:
		return requeueAt(task, step.ChangeAt, r.Now()), nil
	}
	if apierrors.IsConflict(err) || cluster.IsGone(err) || ctx.Err() != nil {
		err = nil // the cache is about to hear of it
	}
	return ctrl.Result{}, err
}

// mayWrite reports whether task is the cached version, and no attempt of it is in flight. If not, the
// Task is queued again when that changes.
func (r *StatusReconciler) mayWrite(task *v1alpha1.Task) bool {
	cached := r.Tasks.Get(cluster.KeyOf(task))
	return cached != nil && cached.ResourceVersion == task.ResourceVersion && r.Leading() && !r.Executor.InFlight(cluster.KeyOf(task))
}

// whenToWrite says how soon a Task that has just changed needs a write, if ever.
func (r *StatusReconciler) whenToWrite(task *v1alpha1.Task) (after time.Duration, needed bool) {
	now := r.Now()
	switch step := r.Policy(task).Next(task, now); {
	case step.Action == lifecycle.Delete:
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
		WatchesRawSource(taskSource(r.Tasks, r.whenToWrite)).
		WithOptions(controller.Options{
			MaxConcurrentReconciles: 8,
			RateLimiter:             workqueue.NewTypedItemExponentialFailureRateLimiter[ctrl.Request](100*time.Millisecond, 5*time.Second),
		}).
		Complete(r)
}
