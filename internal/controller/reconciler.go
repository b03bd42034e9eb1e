package controller

import (
	"context"
	"time"

	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

// maxSleep keeps a delay within time.Duration. It can be long, as a step of the clock wakes every Task.
const maxSleep = 24 * time.Hour

// view is what every part of the operator judges by.
type view struct {
	cache  *cache
	policy lifecycle.Policy
	now    func() time.Time
}

// reconciler decides what each Task needs and when. It never waits for the network, so no Task can
// hold up another here.
type reconciler struct {
	view
	runner *runner
	books  *bookkeeper
}

// Reconcile may be called at any time, early too: it judges by the wall clock on every call.
func (r *reconciler) Reconcile(_ context.Context, request reconcile.Request) (reconcile.Result, error) {
	name, now := request.NamespacedName, r.now()
	task := r.cache.get(name)
	if h := r.runner.holder(name); h != nil {
		return wakeAt(h.task, r.runner.attend(h, task, now), now), nil
	}
	r.runner.withdraw(name)
	if task == nil {
		return reconcile.Result{}, nil
	}

	step := r.policy.Next(task, now)
	r.books.note(task, step, now)
	switch step.Action {
	case lifecycle.Attempt:
		r.runner.enqueue(task, step)
		return wakeAt(task, step.Expires, now), nil
	case lifecycle.Reserve:
		r.runner.reserve(task, step)
	}
	return wakeAt(task, step.At, now), nil
}

// wakeAt asks for another call at a time, unless that is zero.
func wakeAt(task *v1alpha1.Task, at, now time.Time) reconcile.Result {
	if at.IsZero() {
		return reconcile.Result{}
	}
	return reconcile.Result{RequeueAfter: min(max(at.Sub(now), time.Microsecond), maxSleep), Priority: new(priority(task))}
}
