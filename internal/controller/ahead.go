package controller

import (
	"time"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

const (
	// maxReservations is how many claims are made ahead at once.
	maxReservations = 16

	// maxParked bounds the bytes of the Tasks that are claimed ahead. Past it, a Task is claimed at its time.
	maxParked = 64 << 20

	// parkedOverhead is what a parked Task counts for beside its request.
	parkedOverhead = 5 << 10

	// A parked Task that gets its slot later than burstLateness is part of a burst, so other writes
	// give way for burstPulse. A line that is stuck behind a hung host thus holds up nothing.
	burstLateness = 5 * time.Millisecond
	burstPulse    = 50 * time.Millisecond
)

// parked is a Task that was claimed ahead. It has no slot and no goroutine.
type parked struct {
	// task is whole.
	task *v1alpha1.Task
	size int

	// inLine is whether its time has come.
	inLine bool
}

// isWanted reports whether h's parked Task is still to be sent, as far as the cache knows.
func (p *parked) isWanted(h *hold, cached *v1alpha1.Task, now time.Time) bool {
	return !h.isGone(cached) && cached.Generation == h.task.Generation && now.Before(lifecycle.ReservedUntil(p.task))
}

// reserve has the Task claimed ahead of its time, if there is room to keep it until then.
func (r *runner) reserve(task *v1alpha1.Task, step lifecycle.Step) {
	name, since := keyOf(task), time.Now()
	r.reservations.Enqueue(name, "", step.At, func(func()) {
		yield(r.attempts, since, &r.writer.claims)
		r.mu.Lock()
		full := r.parkedBytes >= maxParked
		r.mu.Unlock()
		if cached := r.cache.get(name); cached != nil && !full {
			if h, claimed := r.take(cached, lifecycle.Reserve, &r.writer.reservations); h != nil {
				r.park(h, claimed)
			}
		}
	})
}

func (r *runner) park(h *hold, task *v1alpha1.Task) {
	trim(task)
	p := &parked{task: task, size: parkedOverhead + len(task.Spec.Webhook.URL) + len(task.Spec.Webhook.Body) + len(task.Spec.Webhook.BodyBase64)}
	for _, header := range task.Spec.Webhook.Headers {
		if header.Value != nil {
			p.size += len(*header.Value)
		}
	}
	r.mu.Lock()
	h.parked, r.parkedBytes = p, r.parkedBytes+p.size
	r.mu.Unlock()
	if r.stopping.Load() {
		r.abandon(h)
	}
	r.queue.add(h.task, 0)
}

// wake is what a parked Task's alarm does.
func (r *runner) wake(h *hold) { r.attendParked(h, r.cache.get(keyOf(h.task)), r.now()) }

// attendParked reports whether h is parked and, if so, when its claim runs out. It may be called at
// any time, early too.
func (r *runner) attendParked(h *hold, cached *v1alpha1.Task, now time.Time) (again time.Time, ok bool) {
	r.mu.Lock()
	p := h.parked
	r.mu.Unlock()
	if p == nil {
		return time.Time{}, false
	}
	switch from := p.task.Status.Claim.StartTime.Time; {
	case !p.isWanted(h, cached, now):
		r.abandon(h)
		return time.Time{}, true
	case now.Before(from):
		r.alarms.set(h, from)
	default:
		r.lineUp(h, p)
	}
	return lifecycle.ReservedUntil(p.task), true
}

// lineUp puts a parked Task in line for a slot.
func (r *runner) lineUp(h *hold, p *parked) {
	r.mu.Lock()
	first := h.parked == p && !p.inLine
	p.inLine = true
	r.mu.Unlock()
	if !first {
		return
	}
	due := p.task.Status.Claim.StartTime.Time
	r.actions[v1alpha1.TypeWebhook].enqueue(r.attempts, h.task, due, func(release func()) {
		now := r.now()
		if !p.isWanted(h, r.cache.get(keyOf(h.task)), now) { // the reconciler may not have got to it yet
			r.abandon(h)
		}
		task := r.unpark(h)
		if task == nil {
			r.queue.add(h.task, 0) // this job may have taken the place of a later one
			return
		}
		if now.Sub(due) > burstLateness {
			r.writer.claims.pulse(burstPulse)
		}
		r.carryOut(h, task, due, release)
	})
}

// unpark returns the parked Task to the first caller, and nil to any other.
func (r *runner) unpark(h *hold) *v1alpha1.Task {
	r.mu.Lock()
	defer r.mu.Unlock()
	p := h.parked
	if p == nil {
		return nil
	}
	r.alarms.cancel(h, p.task.Status.Claim.StartTime.Time)
	h.parked, r.parkedBytes = nil, r.parkedBytes-p.size
	return p.task
}

// abandon hands back h's claim if it is parked.
func (r *runner) abandon(h *hold) {
	if task := r.unpark(h); task != nil {
		r.withdraw(keyOf(task))
		r.handBack(h, task)
	}
}
