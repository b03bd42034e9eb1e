// Package controller holds the reconcilers. Each gets an object from the cache, asks the rules in
// package lifecycle what it needs, acts, and asks to be called again when that will change.
package controller

import (
	"context"
	"time"

	ctrl "sigs.k8s.io/controller-runtime"

	"github.com/tasker-operator/tasker/internal/action"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/operator/executor"
)

// TaskReconciler hands each Task to the executor when its time comes. It does no I/O, so one worker
// serves every Task, earliest first, and no Task can hold up another.
type TaskReconciler struct {
	*executor.Executor
	Resync ResyncPeriod
}

// +kubebuilder:rbac:groups=tasker.dev,resources=tasks,verbs=get;list;watch

// Reconcile may be called at any time, early too, as it reads the wall clock on every call.
func (r *TaskReconciler) Reconcile(_ context.Context, request ctrl.Request) (ctrl.Result, error) {
	task := r.Tasks.Get(request.NamespacedName)
	if again, inFlight := r.Observe(request.NamespacedName, task); inFlight {
		return r.Resync.requeueAt(task, again, r.Now()), nil
	}
	r.Dequeue(request.NamespacedName)
	if task == nil || !r.Leading() {
		return ctrl.Result{}, nil
	}

	now := r.Now()
	switch step := r.Policy(task).Next(&task.Task, now); step.Action {
	case lifecycle.None:
		r.LookUpAgain(task)
	case lifecycle.Wait:
		return r.Resync.requeueAt(task, step.At, now), nil
	case lifecycle.ClaimAhead:
		r.Enqueue(task, step)
		return r.Resync.requeueAt(task, step.At, now), nil // if it is not claimed by then, it is claimed at its time
	case lifecycle.Attempt:
		r.Enqueue(task, step)
		return r.Resync.requeueAt(task, step.OnTimeUntil, now), nil
	}
	return ctrl.Result{}, nil
}

// whenToReconcile says how soon Reconcile has something to do for a Task, if ever.
func (r *TaskReconciler) whenToReconcile(task *action.Record) (after time.Duration, needed bool) {
	// A standby queues only what is left of its last term, as the next begins by queuing every Task.
	if tracked := r.Tracks(cluster.KeyOf(task)); tracked || !r.Leading() {
		return 0, tracked
	}
	now := r.Now()
	switch step := r.Policy(task).Next(&task.Task, now); step.Action {
	case lifecycle.None, lifecycle.Delete:
		return 0, r.NeedsAnotherLookUp(task)
	case lifecycle.Wait: // early, as the queue counts a delay from when it takes a Task in, which lags behind thousands
		return step.At.Sub(now) - time.Second, true
	default:
		return 0, true
	}
}

// SetupWithManager queues each Task for when it is to be claimed.
func (r *TaskReconciler) SetupWithManager(mgr ctrl.Manager) error {
	return ctrl.NewControllerManagedBy(mgr).
		Named("task").
		WatchesRawSource(taskSource(r.Tasks, r.Resync, r.whenToReconcile)).
		Complete(r)
}
