package controller

import (
	"context"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

const (
	// bookkeepers is how many of the bookkeeper's writes are under way at once.
	bookkeepers = 8

	// claimBerth keeps the bookkeeper away from a Task around its time. The claim carries the same
	// change, and a write just before it would cost it a conflict.
	claimBerth = time.Second
)

// bookkeeper makes the writes that no attempt waits for: first sight, edits and verdicts.
type bookkeeper struct {
	view
	writer *writer
	runner *runner
	queue  queue
}

// note queues the write that step calls for, if there is one.
func (b *bookkeeper) note(task *v1alpha1.Task, step lifecycle.Step, now time.Time) {
	if step.Change == nil {
		return
	}
	var after time.Duration
	if left := step.At.Sub(now); step.Change.Status.State == v1alpha1.StateTodo && step.Action != lifecycle.Rest && left < claimBerth {
		after = max(left, 0) + claimBerth
	}
	b.queue.add(task, after)
}

// Reconcile judges the Task afresh, as it may have waited long for its turn.
func (b *bookkeeper) Reconcile(ctx context.Context, request reconcile.Request) (reconcile.Result, error) {
	if task, _ := b.pending(ctx, request.NamespacedName); task == nil {
		return reconcile.Result{}, nil
	}
	yield(ctx, &b.writer.claims, &b.writer.results)
	task, step := b.pending(ctx, request.NamespacedName)
	if task == nil {
		return reconcile.Result{}, nil
	}
	_, err := b.writer.write(ctx, task, step.Change)
	if apierrors.IsConflict(err) || cluster.IsGone(err) || ctx.Err() != nil {
		err = nil // the cache is about to hear of it
	}
	return reconcile.Result{}, err
}

// pending returns the Task and its step if there is something to write.
func (b *bookkeeper) pending(ctx context.Context, name key) (*v1alpha1.Task, lifecycle.Step) {
	if task := b.get(ctx, name); task != nil && !b.runner.holds(name) {
		if step := b.policy.Next(task, b.now()); step.Change != nil {
			return task, step
		}
	}
	return nil, lifecycle.Step{}
}
