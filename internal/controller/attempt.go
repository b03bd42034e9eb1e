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

	// minResults is how many results are written at once, unless there are more claims than that. In a
	// long burst the two get equal shares: with less, results would fall ever further behind.
	minResults = 32

	// refusedPause is how long a Task whose write the API server refuses is left alone.
	refusedPause = 2 * time.Second
)

// take holds and claims a Task, if action is still what it needs. It returns the whole Task as
// claimed, or nil twice.
func (r *runner) take(cached *v1alpha1.Task, action lifecycle.Action, kind *traffic) (*hold, *v1alpha1.Task) {
	h := r.acquire(cached)
	if h == nil {
		return nil, nil
	}
	kind.enter()
	task, err := r.claim(h, action)
	kind.leave()
	switch {
	case err != nil && !apierrors.IsConflict(err):
		r.log.Error(err, "cannot claim the Task; trying again soon", "task", keyOf(cached))
		r.letGo(h, refusedPause)
	case task == nil:
		r.letGo(h, 0)
	case task.Generation != cached.Generation:
		r.handBack(h, task) // the claim's reply was lost, and the spec is no longer the one that it was for
	default:
		return h, task
	}
	return nil, nil
}

// claim returns the whole Task once this process's claim on it is stored. It returns nil if the Task
// needs something else after all, with an error if it does not and the claim kept failing.
func (r *runner) claim(h *hold, action lifecycle.Action) (*v1alpha1.Task, error) {
	id, task := rand.Text()[:16], h.task
	var err error
	for range claimTries {
		now := r.now()
		step := r.policy.Next(task, now)
		if step.Action != action || task.Generation != h.task.Generation || r.stopping.Load() {
			return nil, nil
		}
		var stored *v1alpha1.Task
		if stored, err = r.writer.write(r.writes, task, r.policy.Claim(task, step, id, now)); isRefusal(err) {
			return nil, err
		} else if err != nil {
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

// carryOut makes the attempt, due at a time, that task's status has claimed for this process.
func (r *runner) carryOut(h *hold, task *v1alpha1.Task, due time.Time, release func()) {
	claim, start := *task.Status.Claim, r.now()
	if !lifecycle.MayStart(task, start) || h.ctx.Err() != nil {
		r.handBack(h, task)
		return
	}

	ctx, cancel := context.WithTimeout(h.ctx, claim.Deadline.Sub(start))
	result := r.actions[task.Spec.Type()].perform(ctx, task)
	end := r.now()
	cancel()
	release()
	r.metrics.attempted(task, due, start, end, result)
	r.log.V(1).Info("attempt ended", "task", keyOf(task), "attempt", task.Status.Attempts, "outcome", result.Class, "message", result.Message)
	r.record(h, slim(task), 0, func(task *v1alpha1.Task) *lifecycle.Change { return r.policy.Finish(task, claim.ID, result, end) })
}

func (r *runner) handBack(h *hold, task *v1alpha1.Task) {
	// The drain may be too short for every write. A result that is lost means a second request, and a
	// hand-back only a late first one.
	var behind time.Duration
	if r.stopping.Load() {
		behind = drainTimeout + lastWords
	}
	id := task.Status.Claim.ID
	r.record(h, task, behind, func(task *v1alpha1.Task) *lifecycle.Change { return r.policy.HandBack(task, id, r.now()) })
}

// record stores the end of an attempt and ends the hold. It returns at once, and the write is tried
// for as long as the process lives. change returns nil once the Task has moved on from that attempt.
// The write takes its place in line as if it came later by behind.
func (r *runner) record(h *hold, task *v1alpha1.Task, behind time.Duration, change func(*v1alpha1.Task) *lifecycle.Change) {
	since := time.Now()
	r.results.Resize(max(minResults, r.writer.claims.count()))
	r.results.Enqueue(keyOf(task), "", since.Add(behind), func(release func()) {
		if r.policy.ClaimAhead > 0 { // long enough for a burst to show
			sleep(r.writes, time.Until(since.Add(2*burstLateness)))
		}
		yield(r.writes, since, &r.writer.claims)
		var err error
		if next := change(task); next != nil {
			r.writer.results.enter()
			_, err = r.writer.write(r.writes, task, next)
			r.writer.results.leave()
		}
		if err != nil && !isRefusal(err) {
			task = r.writer.reread(r.writes, task)
		}
		if err == nil || task == nil || r.writes.Err() != nil {
			r.letGo(h, 0)
			return
		}
		release()
		if !apierrors.IsConflict(err) {
			r.log.Error(err, "cannot record the attempt; trying again", "task", keyOf(task))
			sleep(r.writes, pauseAfter(err))
		}
		r.record(h, task, behind, change)
	})
}

// isRefusal reports whether err says that a write was not stored, for a cause that a reread cannot show.
func isRefusal(err error) bool {
	return err != nil && !cluster.IsAway(err) && !apierrors.IsConflict(err) && !cluster.IsGone(err)
}

func pauseAfter(err error) time.Duration {
	if isRefusal(err) {
		return refusedPause
	}
	return cluster.RetryPeriod
}
