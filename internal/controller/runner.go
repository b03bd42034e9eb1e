package controller

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/go-logr/logr"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/outcome"
	"github.com/tasker-operator/tasker/internal/slots"
)

const (
	// drainTimeout is how long attempts in flight get to finish at shutdown.
	drainTimeout = 30 * time.Second

	// lastWords is how long those that are cut off then get to record it.
	lastWords = 2 * time.Second
)

// action is one kind of thing that a Task can do.
type action interface {
	// enqueue puts job in line for a slot. task is slim.
	enqueue(ctx context.Context, task *v1alpha1.Task, due time.Time, job slots.Job)
	// withdraw takes a Task out of line.
	withdraw(name key)
	// perform makes the attempt that task's status has claimed. task is whole.
	perform(ctx context.Context, task *v1alpha1.Task) *outcome.Outcome
	// stop starts no more jobs, and close waits for those that have started.
	stop()
	close()
}

// runner makes attempts, off the reconcile worker and within the limits of each action.
type runner struct {
	view
	writer  *writer
	queue   queue
	log     logr.Logger
	actions map[v1alpha1.Type]action

	// Attempts and their writes outlive the manager. The drain ends first the one, then the other.
	attempts, writes       context.Context
	endAttempts, endWrites context.CancelFunc
	stopping               atomic.Bool
	errands                sync.WaitGroup
	// recording bounds the results being written. It has room for as many as there can be claims,
	// so that results keep pace.
	recording chan struct{}

	mu   sync.Mutex
	held map[key]*hold
}

// hold marks a Task as this process's, from before its claim is sent until its result is stored.
type hold struct {
	// task is the cached Task that was judged due.
	task   *v1alpha1.Task
	ctx    context.Context
	cancel context.CancelFunc
	// superseded is whether the API server is known to have a later version than task.
	superseded bool
	doubted    sync.Once
}

func newRunner(ctx context.Context, v view, w *writer, q queue, options *Options) *runner {
	secrets := secrets{w.api.Core}
	r := &runner{
		view: v, writer: w, queue: q, log: options.Log,
		actions: map[v1alpha1.Type]action{
			v1alpha1.TypeWebhook: newWebhookAction(secrets, options),
			v1alpha1.TypeHash:    newHashAction(secrets, options),
		},
		recording: make(chan struct{}, options.MaxWebhooks+options.MaxHashes),
		held:      map[key]*hold{},
	}
	r.writes, r.endWrites = context.WithCancel(context.WithoutCancel(ctx))
	r.attempts, r.endAttempts = context.WithCancel(r.writes)
	return r
}

// enqueue has the Task attempted when a slot is free, if it is still due then.
func (r *runner) enqueue(task *v1alpha1.Task, step lifecycle.Step) {
	name, uid, generation := keyOf(task), task.UID, task.Generation
	r.actions[task.Spec.Type()].enqueue(r.attempts, task, step.At, func(release func()) {
		switch task := r.get(r.attempts, name); {
		case task == nil:
		case task.UID != uid || task.Generation != generation:
			r.queue.add(task, 0) // it may belong in another line now
		default:
			r.attempt(task, release)
		}
	})
}

func (r *runner) withdraw(name key) {
	for _, action := range r.actions {
		action.withdraw(name)
	}
}

// notice reports whether this process holds the Task. If so, and the cache says that the Task is
// gone, it cancels the attempt.
func (r *runner) notice(name key, cached *v1alpha1.Task) bool {
	h := r.holder(name)
	if h == nil {
		return false
	}
	if cached == nil || cached.UID != h.task.UID || cached.DeletionTimestamp != nil {
		// A Task also leaves the cache when its labels move it to another operator, so ask.
		h.doubted.Do(func() {
			r.errands.Go(func() {
				if live := r.writer.reread(h.ctx, h.task); live == nil || live.DeletionTimestamp != nil {
					h.cancel()
				}
			})
		})
	}
	return true
}

func (r *runner) holds(name key) bool { return r.holder(name) != nil }

func (r *runner) holder(name key) *hold {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.held[name]
}

// acquire returns nil if the Task is held already.
func (r *runner) acquire(task *v1alpha1.Task) *hold {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.held[keyOf(task)] != nil {
		return nil
	}
	h := &hold{task: task}
	h.ctx, h.cancel = context.WithCancel(r.attempts)
	r.held[keyOf(task)] = h
	return h
}

// letGo ends a hold, and has the reconciler look at what it ignored meanwhile.
func (r *runner) letGo(h *hold, after time.Duration) {
	h.cancel()
	r.mu.Lock()
	delete(r.held, keyOf(h.task))
	r.mu.Unlock()
	// A cache that still lags will wake the Task itself. Waking it now would only earn a conflict.
	if cached := r.get(r.writes, keyOf(h.task)); cached != nil && (!h.superseded || cached.ResourceVersion != h.task.ResourceVersion) {
		r.queue.add(cached, after)
	}
}

func (r *runner) stopClaiming() {
	r.stopping.Store(true)
	for _, action := range r.actions {
		action.stop()
	}
}

// drain waits for the attempts in flight to be recorded, and cuts them off after drainTimeout.
func (r *runner) drain() {
	r.stopClaiming()
	r.mu.Lock()
	if count := len(r.held); count > 0 {
		r.log.Info("waiting for attempts in flight", "count", count, "atMost", drainTimeout)
	}
	r.mu.Unlock()
	defer r.endWrites()
	defer time.AfterFunc(drainTimeout, r.endAttempts).Stop()
	defer time.AfterFunc(drainTimeout+lastWords, r.endWrites).Stop()
	for _, action := range r.actions {
		action.close()
	}
	r.errands.Wait()
}
