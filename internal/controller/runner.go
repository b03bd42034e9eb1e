package controller

import (
	"context"
	"maps"
	"math"
	"slices"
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
	metrics *metrics
	actions map[v1alpha1.Type]action
	// reservations and results bound those writes.
	reservations, results *slots.Pool[key]
	alarms                *alarms

	// Attempts and their writes outlive the manager. The drain ends first the one, then the other.
	attempts, writes       context.Context
	endAttempts, endWrites context.CancelFunc
	stopping               atomic.Bool
	holding, errands       sync.WaitGroup

	mu          sync.Mutex
	held        map[key]*hold
	parkedBytes int
}

func newRunner(ctx context.Context, v view, w *writer, q queue, options *Options) *runner {
	secrets := secrets{w.api.Core}
	r := &runner{
		view: v, writer: w, queue: q, log: options.Log, metrics: newMetrics(v),
		actions: map[v1alpha1.Type]action{
			v1alpha1.TypeWebhook: newWebhookAction(secrets, options),
			v1alpha1.TypeHash:    newHashAction(secrets, options),
		},
		reservations: slots.New[key](maxReservations, maxReservations),
		results:      slots.New[key](minResults, math.MaxInt),
		held:         map[key]*hold{},
	}
	r.alarms = &alarms{now: v.now, ring: r.wake}
	r.writes, r.endWrites = context.WithCancel(context.WithoutCancel(ctx))
	r.attempts, r.endAttempts = context.WithCancel(r.writes) //nolint:gosec // drain ends it
	return r
}

// enqueue has the Task attempted when a slot is free, if it is still due then.
func (r *runner) enqueue(task *v1alpha1.Task, step lifecycle.Step) {
	name, uid, generation, due := keyOf(task), task.UID, task.Generation, step.At
	r.actions[task.Spec.Type()].enqueue(r.attempts, task, due, func(release func()) {
		switch cached := r.cache.get(name); {
		case cached == nil:
		case cached.UID != uid || cached.Generation != generation:
			r.queue.add(cached, 0) // it may belong in another line now
		default:
			if h, claimed := r.take(cached, lifecycle.Attempt, &r.writer.claims); h != nil {
				r.carryOut(h, claimed, due, release)
			}
		}
	})
}

// withdraw takes a Task out of whichever line it is in.
func (r *runner) withdraw(name key) {
	r.reservations.Remove(name)
	for _, action := range r.actions {
		action.withdraw(name)
	}
}

// stopClaiming returns how many Tasks are still held.
func (r *runner) stopClaiming() int {
	r.mu.Lock()
	r.stopping.Store(true)
	held := slices.Collect(maps.Values(r.held))
	r.mu.Unlock()
	r.reservations.Close()
	for _, action := range r.actions {
		action.stop()
	}
	for _, h := range held {
		r.abandon(h)
	}
	return len(held)
}

// giveUp ends the writes that the drain had no time for.
func (r *runner) giveUp() {
	r.mu.Lock()
	count := len(r.held)
	r.mu.Unlock()
	r.log.Error(context.DeadlineExceeded, "stopping with Tasks still in_progress; the next operator counts their attempts as Interrupted", "count", count)
	r.endWrites()
}

// drain waits for the attempts in flight to be recorded, and cuts them off after drainTimeout.
func (r *runner) drain() {
	if count := r.stopClaiming(); count > 0 {
		r.log.Info("waiting for attempts in flight to end, and for any early claims to be handed back", "count", count, "atMost", drainTimeout)
	}
	defer time.AfterFunc(drainTimeout, r.endAttempts).Stop()
	defer time.AfterFunc(drainTimeout+lastWords, r.giveUp).Stop()
	r.holding.Wait()
	r.endWrites()
	for _, action := range r.actions {
		action.close()
	}
	r.reservations.Wait()
	r.results.Wait()
	r.errands.Wait()
}
