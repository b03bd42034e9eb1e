package lifecycle

import (
	"slices"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/outcome"
)

const (
	// A Destination is unreachable after outageFailures in a row, from outageTasks or more. One Task
	// that its receiver cannot handle is no outage.
	outageFailures = 5
	outageTasks    = 3

	// The gap between two probes grows with the outage, and stays under the 10 s that the docs promise.
	minProbeInterval = time.Second
	maxProbeInterval = 9 * time.Second
)

// Outage is what the latest attempts say of a receiver.
type Outage struct {
	Unreachable bool
	// Since is when Unreachable last changed. It is zero if it never has.
	Since time.Time

	failures int
	tasks    []types.UID
}

// After returns o with an attempt of a Task taken in, which ended at now.
func (o Outage) After(task types.UID, result *outcome.Outcome, now time.Time) Outage {
	switch {
	case result.Class != outcome.Retryable && result.HTTPStatus != 0:
		if o.Unreachable {
			o.Since = now
		}
		return Outage{Since: o.Since}
	case o.Unreachable || !result.BlamesReceiver():
		return o
	}
	if o.failures++; len(o.tasks) < outageTasks && !slices.Contains(o.tasks, task) {
		o.tasks = append(slices.Clip(o.tasks), task)
	}
	if o.failures >= outageFailures && len(o.tasks) >= outageTasks {
		return Outage{Unreachable: true, Since: now}
	}
	return o
}

// ProbeInterval is the gap between two probes at now.
func (o Outage) ProbeInterval(now time.Time) time.Duration {
	return min(max(now.Sub(o.Since)/2, minProbeInterval), maxProbeInterval)
}

// explains reports whether an attempt failed in or before an outage. Its Task's backoff then does not
// double: the probes find out when the receiver is back, and a Task that was one must not be the last to hear.
func (o Outage) explains(attempt v1alpha1.Attempt) bool {
	return o.Unreachable || attempt.StartTime.Time.Before(o.Since)
}

// Condition is the Reachable condition that shows o.
func (o Outage) Condition() metav1.Condition {
	c := condition(v1alpha1.ConditionReachable, metav1.ConditionTrue, v1alpha1.ReasonReachable, "no outage is known")
	if o.Unreachable {
		c = condition(v1alpha1.ConditionReachable, metav1.ConditionFalse, v1alpha1.ReasonUnreachable,
			"requests keep failing, so its Tasks wait and take turns to probe; the first answer releases them")
	}
	c.LastTransitionTime = metav1.NewTime(o.Since)
	return c
}

// PublishedOutage undoes Condition, so that an outage outlasts a restart and is known to every shard.
func PublishedOutage(status *v1alpha1.DestinationStatus) Outage {
	if c := meta.FindStatusCondition(status.Conditions, v1alpha1.ConditionReachable); c != nil {
		return Outage{Unreachable: c.Status == metav1.ConditionFalse, Since: c.LastTransitionTime.Time}
	}
	return Outage{}
}
