package controller

import (
	"context"
	"time"

	"sigs.k8s.io/controller-runtime/pkg/event"
	"sigs.k8s.io/controller-runtime/pkg/handler"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

// maxSleep keeps a delay within time.Duration. It can be long, as a step of the clock wakes every Task.
const maxSleep = 24 * time.Hour

// reconciler decides what each Task needs and when. It never waits for the network, so no Task can
// hold up another here.
type reconciler struct {
	view
	queue  queue
	runner *runner
	books  *bookkeeper
}

// Reconcile may be called at any time, early too: it judges by the wall clock on every call.
func (r *reconciler) Reconcile(ctx context.Context, request reconcile.Request) (reconcile.Result, error) {
	task := r.get(ctx, request.NamespacedName)
	if r.runner.notice(request.NamespacedName, task) {
		return reconcile.Result{}, nil // the attempt wakes the Task when it ends
	}
	if task == nil {
		r.runner.withdraw(request.NamespacedName)
		return reconcile.Result{}, nil
	}

	now := r.now()
	step := r.policy.Next(task, now)
	r.books.note(task, step, now)
	if step.Action == lifecycle.Attempt {
		r.runner.enqueue(task, step)
		return wakeAt(task, step.Expires, now), nil
	}
	r.runner.withdraw(request.NamespacedName)
	return wakeAt(task, step.At, now), nil
}

// wakeAt asks for another call at a time, unless that is zero.
func wakeAt(task *v1alpha1.Task, at, now time.Time) reconcile.Result {
	if at.IsZero() {
		return reconcile.Result{}
	}
	return reconcile.Result{RequeueAfter: min(max(at.Sub(now), time.Microsecond), maxSleep), Priority: priority(task)}
}

// onChange queues a Task whenever the cache hears of it.
func (r *reconciler) onChange() handler.TypedFuncs[*v1alpha1.Task, reconcile.Request] {
	return handler.TypedFuncs[*v1alpha1.Task, reconcile.Request]{
		CreateFunc: func(_ context.Context, e event.TypedCreateEvent[*v1alpha1.Task], _ workQueue) {
			r.queue.add(e.Object, 0)
		},
		UpdateFunc: func(_ context.Context, e event.TypedUpdateEvent[*v1alpha1.Task], _ workQueue) {
			r.queue.add(e.ObjectNew, 0)
		},
		DeleteFunc: func(_ context.Context, e event.TypedDeleteEvent[*v1alpha1.Task], _ workQueue) {
			r.queue.add(e.Object, 0)
		},
	}
}

func (r *reconciler) wakeAll(ctx context.Context) {
	for task := range r.all(ctx) {
		r.queue.add(task, 0)
	}
}
