package lifecycle

import (
	"time"

	"github.com/tasker-operator/tasker/api/v1alpha1"
)

const (
	// The gap between two probes grows with the outage, and stays under the 10 s that the docs promise.
	minProbeInterval = time.Second
	maxProbeInterval = 9 * time.Second
	// maxOnTimeInterval is longer, so that these probes add a third to the others at most.
	maxOnTimeInterval = 30 * time.Second
	// wakeGap is how much later each kind of Task comes back from a Retry-After, or the first to wake would take the turn.
	wakeGap = 500 * time.Millisecond
)

// ProbeInterval is the gap between two probes at now.
func (o Outage) ProbeInterval(now time.Time) time.Duration {
	return min(o.OnTimeInterval(now), maxProbeInterval)
}

// OnTimeInterval is the gap between two probes by Tasks that have only just fallen due. Those need not wait for
// the others, as Tasks that keep failing prove little about one that has not been tried.
func (o Outage) OnTimeInterval(now time.Time) time.Duration {
	return min(max(now.Sub(o.Since)/2, minProbeInterval), maxOnTimeInterval)
}

// onTimeUntil is until when task counts as having just fallen due. It is zero if it does not at now.
func (p Policy) onTimeUntil(task *Task, status *v1alpha1.TaskStatus, now time.Time) time.Time {
	until := p.overdueAt(task, status)
	if hasFailed(status) || p.Destination.Outage.spares(task) || !now.Before(until) {
		return time.Time{}
	}
	return until
}

// awaitsRetryAfter reports whether task could probe at now, if the receiver had not asked to be left alone.
func (p Policy) awaitsRetryAfter(task *Task, status *v1alpha1.TaskStatus, now time.Time) bool {
	return p.WaitsOutOutage(task) && now.Before(p.retryAfterEnd(task)) && !now.Before(p.attemptTime(task, status))
}

func (p Policy) retryAfterEnd(task *Task) time.Time {
	return p.Destination.Outage.NextProbe.Add(time.Duration(probeUntried-ProbePriorityOf(task)) * wakeGap)
}

// spares reports whether a probe would most likely cost task its only attempt.
func (o Outage) spares(task *Task) bool {
	return task.Spec.Retry.MaxAttempts == 1 && !o.Doubtful
}

// ProbePriority says which of the Tasks that wait out an outage takes the next turn. Among equals, it is the earliest.
type ProbePriority int

// The priorities, lowest first.
const (
	probeOnlyAttempt ProbePriority = iota
	probeTried
	probeUntried
)

// ProbePriorityOf is that of a Task.
func ProbePriorityOf(task *Task) ProbePriority {
	switch {
	case task.Spec.Retry.MaxAttempts == 1:
		return probeOnlyAttempt
	case Current(task).Attempts > 0:
		return probeTried
	}
	return probeUntried
}
