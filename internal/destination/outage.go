package destination

import (
	"time"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/outcome"
)

// idleOutage is how long an outage lasts once no Task waits for it. Nothing probes then, so nothing else would end it.
const idleOutage = time.Minute

// noteAttempt takes an attempt into the outage rule and the counts.
func (t *Tracker) noteAttempt(destination *v1alpha1.Destination, task *lifecycle.Task, result *outcome.Outcome) {
	t.update(destination, func(r *receiver) bool {
		if result.Class == outcome.Done {
			r.Sent++
		} else {
			r.Failed++
		}
		old, now := r.Outage, t.Now()
		r.Outage, r.neededAt = old.After(task, result, now), now
		return r.Outage.Unreachable != old.Unreachable || old.Unreachable && r.Outage.Doubtful != old.Doubtful
	})
}

// OutageIsIdle reports whether a Destination is unreachable, and no Task is known to have needed it for idleOutage.
func (t *Tracker) OutageIsIdle(destination *v1alpha1.Destination) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.receiverLocked(destination).outageIsIdle(t.Now())
}

// SettleIdleOutage ends an idle outage, unless Tasks turn out to wait for it.
func (t *Tracker) SettleIdleOutage(destination *v1alpha1.Destination, tasksWait bool) {
	t.update(destination, func(r *receiver) bool {
		now := t.Now()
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
