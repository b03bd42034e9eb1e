package executor

import (
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/crontask"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

// confirmWithCronTask reports whether a Task that the caches admit may be claimed, as they may lag.
func (e *Executor) confirmWithCronTask(a *attempt, planned lifecycle.Step) bool {
	if !crontask.NeedsAdmission(&a.judged.Task) {
		return true
	}
	if !e.CronTasks.IsCurrent(a.key.Namespace) { // the downtime that this is part of has no end yet
		return false
	}
	if planned.NeedsListing && !e.CronTasks.Confirm(a.ctx, &a.judged.Task) {
		return false
	}
	// a is in flight already, so of two Tasks that come here at once, at least one sees the other.
	// The API server knows of an attempt that has just left.
	for _, other := range e.CronTasks.Unfinished(&a.judged.Task) {
		key := cluster.KeyOf(other)
		if e.InFlight(key) {
			return false
		}
		live, err := e.CronTasks.ReadTask(a.ctx, key)
		if err != nil || live != nil && crontask.IsActive(live, e.Now()) {
			return false
		}
	}
	return true
}
