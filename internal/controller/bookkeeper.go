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

// bookkeeper makes the writes that no attempt waits for: first sight, edits, verdicts and expiry.
type bookkeeper struct {
	view
	writer *writer
	runner *runner
	queue  queue
}

// note queues the write that step calls for, if there is one.
func (b *bookkeeper) note(task *v1alpha1.Task, step lifecycle.Step, now time.Time) {
	switch left := step.At.Sub(now); {
	case !needsWrite(step):
	case step.Action == lifecycle.Attempt, step.Action == lifecycle.Reserve:
		b.queue.add(task, claimBerth)
	case step.Action == lifecycle.Wait && step.Change.Status.State == v1alpha1.StateTodo && left < claimBerth:
		b.queue.add(task, left+claimBerth)
	default:
		b.queue.add(task, 0)
	}
}

func needsWrite(step lifecycle.Step) bool {
	return step.Change != nil || step.Action == lifecycle.Delete
}

// Reconcile judges the Task afresh, as it may have waited long for its turn.
func (b *bookkeeper) Reconcile(ctx context.Context, request reconcile.Request) (reconcile.Result, error) {
	if task, _ := b.pending(request.NamespacedName); task == nil {
		return reconcile.Result{}, nil
	}
	yield(ctx, time.Now(), &b.writer.claims, &b.writer.reservations, &b.writer.results)
	var err error
	switch task, step := b.pending(request.NamespacedName); {
	case task == nil:
	case step.Change != nil:
		_, err = b.writer.write(ctx, task, step.Change)
	default:
		err = b.writer.remove(ctx, task)
	}
	if apierrors.IsConflict(err) || cluster.IsGone(err) || ctx.Err() != nil {
		err = nil // the cache is about to hear of it
	}
	return reconcile.Result{}, err
}

// pending returns the Task and its step if there is something to write.
func (b *bookkeeper) pending(name key) (*v1alpha1.Task, lifecycle.Step) {
	if task := b.cache.get(name); task != nil && b.runner.holder(name) == nil {
		if step := b.policy.Next(task, b.now()); needsWrite(step) {
			return task, step
		}
	}
	return nil, lifecycle.Step{}
}
