package action

import (
	"time"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/outcome"
)

// idleOutage is how long an outage lasts once no Task waits for it. Nothing probes then, so nothing else would end it.
const idleOutage = time.Minute

// noteAttempt takes an attempt into the outage rule and the counts.
func (b *Builder) noteAttempt(destination *v1alpha1.Destination, task *v1alpha1.Task, result *outcome.Outcome) {
	b.update(destination, func(r *receiver) bool {
		if result.Class == outcome.Done {
			r.Sent++
		} else {
			r.Failed++
		}
		old, now := r.Outage, b.Now()
		r.Outage, r.neededAt = old.After(task, result, now), now
		return r.Outage.Unreachable != old.Unreachable || old.Unreachable && r.Outage.Doubtful != old.Doubtful
	})
}

// OutageIsIdle reports whether a Destination is unreachable, and no Task is known to have needed it for idleOutage.
func (b *Builder) OutageIsIdle(destination *v1alpha1.Destination) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.receiverLocked(destination).outageIsIdle(b.Now())
}

// SettleIdleOutage ends an idle outage, unless Tasks turn out to wait for it.
func (b *Builder) SettleIdleOutage(destination *v1alpha1.Destination, tasksWait bool) {
	b.update(destination, func(r *receiver) bool {
		now := b.Now()
		if tasksWait || !r.outageIsIdle(now) {
			r.neededAt = now
			return false
		}
		r.Outage = r.Outage.Ended(now)
		return true
	})
}

func (r *receiver) outageIsIdle(now time.Time) bool {
	return r.Outage.Unreachable && now.Sub(r.Outage.Since) >= idleOutage && now.Sub(r.neededAt) >= idleOutage
}
