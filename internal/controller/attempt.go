package controller

import (
	"context"
	"crypto/rand"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

const (
	// claimTries is how often a claim is sent before its slot goes to the next Task.
	claimTries = 3

	// refusedPause is how long a Task whose write the API server refuses is left alone.
	refusedPause = 2 * time.Second
)

// attempt claims a Task that has been given a slot, acts, and records the outcome.
func (r *runner) attempt(cached *v1alpha1.Task, release func()) {
	h := r.acquire(cached)
	if h == nil {
		return
	}
	task, err := r.claim(h)
	switch {
	case err != nil && !apierrors.IsConflict(err):
		r.log.Error(err, "cannot claim the Task; trying again soon", "task", keyOf(cached))
		r.letGo(h, refusedPause)
	case task == nil:
		r.letGo(h, 0)
	default:
		r.carryOut(h, task, release)
	}
}

// claim returns the whole Task once this process's claim on it is stored. It returns nil if the Task
// is not due after all, with an error if it is and the claim kept failing.
func (r *runner) claim(h *hold) (*v1alpha1.Task, error) {
	r.writer.claims.enter()
	defer r.writer.claims.leave()

	id, task := rand.Text()[:16], h.task
	var err error
	for range claimTries {
		now := r.now()
		step := r.policy.Next(task, now)
		if step.Action != lifecycle.Attempt || task.Generation != h.task.Generation || r.stopping.Load() {
			return nil, nil
		}
		var stored *v1alpha1.Task
		if stored, err = r.writer.write(r.writes, task, lifecycle.Claim(task, step, id, now)); err != nil {
			// A write whose reply was lost may have been stored all the same.
			stored = r.writer.reread(r.writes, task)
		}
		h.superseded = stored == nil || stored.ResourceVersion != h.task.ResourceVersion
		if stored == nil || lifecycle.Holds(stored, id) {
			return stored, nil
		}
		task = stored
	}
	return nil, err
}

// carryOut makes the attempt that task's status has claimed for this process, and ends the hold.
func (r *runner) carryOut(h *hold, task *v1alpha1.Task, release func()) {
	defer r.letGo(h, 0)
	claim, start := *task.Status.Claim, r.now()
	if !lifecycle.MayStart(task, start) || h.ctx.Err() != nil {
		release()
		r.handBack(task)
		return
	}

	ctx, cancel := context.WithTimeout(h.ctx, claim.Deadline.Sub(start))
	result := r.actions[task.Spec.Type()].perform(ctx, task)
	end := r.now()
	cancel()
	release()
	r.log.V(1).Info("attempt ended", "task", keyOf(task), "attempt", task.Status.Attempts, "outcome", result.Class, "message", result.Message)

	slim(task)
	yield(r.writes, &r.writer.claims)
	r.record(task, func(task *v1alpha1.Task) *lifecycle.Change { return lifecycle.Finish(task, claim.ID, result, end) })
}

func (r *runner) handBack(task *v1alpha1.Task) {
	id := task.Status.Claim.ID
	r.record(task, func(task *v1alpha1.Task) *lifecycle.Change { return lifecycle.HandBack(task, id, r.now()) })
}

// record stores the end of an attempt, and keeps trying for as long as the process lives. change
// returns nil once the Task has moved on from that attempt.
func (r *runner) record(task *v1alpha1.Task, change func(*v1alpha1.Task) *lifecycle.Change) {
	r.writer.results.enter()
	defer r.writer.results.leave()
	for task != nil {
		next := change(task)
		if next == nil {
			return
		}
		r.recording <- struct{}{}
		_, err := r.writer.write(r.writes, task, next)
		if err == nil {
			<-r.recording
			return
		}
		live := r.writer.reread(r.writes, task)
		<-r.recording
		if live != nil && !apierrors.IsConflict(err) {
			r.log.Error(err, "cannot record the attempt; trying again", "task", keyOf(task))
			pause := refusedPause
			if cluster.IsAway(err) {
				pause = cluster.RetryPeriod
			}
			sleep(r.writes, pause)
		}
		task = live
	}
}
