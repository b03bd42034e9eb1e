package controller

import (
	"context"
	"sync"
	"time"

	"github.com/tasker-operator/tasker/api/v1alpha1"
)

// hold marks a Task as this process's, from before its claim is sent until its result is stored.
type hold struct {
	// task is the cached Task that was judged due.
	task   *v1alpha1.Task
	ctx    context.Context
	cancel context.CancelFunc
	// superseded is whether the API server is known to have a later version than task.
	superseded bool
	doubted    sync.Once
	// parked is set while a claim made ahead waits for its time or its slot. The runner's lock guards it.
	parked *parked
}

// isGone reports whether the cache, which has cached under its name, has lost the held Task.
func (h *hold) isGone(cached *v1alpha1.Task) bool {
	return cached == nil || cached.UID != h.task.UID || cached.DeletionTimestamp != nil
}

// acquire returns nil if the Task is held already, or the operator is stopping.
func (r *runner) acquire(task *v1alpha1.Task) *hold {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.held[keyOf(task)] != nil || r.stopping.Load() {
		return nil
	}
	h := &hold{task: task}
	h.ctx, h.cancel = context.WithCancel(r.attempts)
	r.held[keyOf(task)] = h
	r.holding.Add(1)
	return h
}

func (r *runner) holder(name key) *hold {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.held[name]
}

// attend does what the cache and the clock call for while a Task is held. It returns when to look
// again, or zero if the end of the hold will wake the Task.
func (r *runner) attend(h *hold, cached *v1alpha1.Task, now time.Time) time.Time {
	if again, ok := r.attendParked(h, cached, now); ok || !h.isGone(cached) {
		return again
	}
	// A Task also leaves the cache when its labels move it to another operator, so ask.
	h.doubted.Do(func() {
		r.errands.Go(func() {
			if live := r.writer.reread(h.ctx, h.task); live == nil || live.DeletionTimestamp != nil {
				h.cancel()
			}
		})
	})
	return time.Time{}
}

// letGo ends a hold, and has the reconciler look at what it ignored meanwhile.
func (r *runner) letGo(h *hold, after time.Duration) {
	defer r.holding.Done()
	h.cancel()
	r.mu.Lock()
	delete(r.held, keyOf(h.task))
	r.mu.Unlock()
	// A cache that still lags will wake the Task itself. Waking it now would only earn a conflict.
	if cached := r.cache.get(keyOf(h.task)); cached != nil && (!h.superseded || cached.ResourceVersion != h.task.ResourceVersion) {
		r.queue.add(cached, after)
	}
}
