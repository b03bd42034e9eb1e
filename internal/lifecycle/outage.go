package lifecycle

import (
	"net/http"
	"slices"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/outcome"
	"github.com/tasker-operator/tasker/internal/timeutil"
)

const (
	// A Destination is unreachable after outageFailures in a row, from outageTasks or more. One Task
	// that its receiver cannot handle is no outage.
	outageFailures = 5
	outageTasks    = 3

	// maxProbeDelay is the longest that a Retry-After holds back the probes.
	maxProbeDelay = time.Hour
)

// Outage is what the latest attempts say of a receiver.
type Outage struct {
	Unreachable bool
	// Since is when Unreachable last changed. It is zero if it never has.
	Since time.Time
	// NextProbe is the end of the longest Retry-After among the failures.
	NextProbe time.Time
	// Doubtful says that the latest failure was a 500, so the receiver may well take other Tasks.
	Doubtful bool

	failures int
	tasks    []types.UID
	// answered is when the receiver last gave an answer that called for no retry.
	answered time.Time
}

// After returns o with an attempt taken in, which ended at now. task is as that attempt claimed it.
func (o Outage) After(task *Task, result *outcome.Outcome, now time.Time) Outage {
	switch {
	case result.Class != outcome.Retryable && result.HTTPStatus != 0:
		o.answered = now
		return o.Ended(now)
	case !result.BlamesReceiver():
		return o
	case o.Unreachable:
		return o.withFailure(result, now)
	case o.failsAlone(task):
		return o
	}

	repeated := slices.Contains(o.tasks, task.UID)
	if repeated && mayBeOwnFault(result.HTTPStatus) {
		return o
	}
	if !repeated {
		o.tasks = append(slices.Clip(o.tasks), task.UID)
	}
	o.failures++
	if o.failures >= outageFailures && len(o.tasks) >= outageTasks {
		o.Unreachable, o.Since = true, now
	}
	return o.withFailure(result, now)
}

// Ended returns o with its failures forgotten at now.
func (o Outage) Ended(now time.Time) Outage {
	if o.Unreachable {
		o.Since = now
	}
	return Outage{Since: o.Since, answered: o.answered}
}

func (o Outage) withFailure(result *outcome.Outcome, now time.Time) Outage {
	o.Doubtful = mayBeOwnFault(result.HTTPStatus)
	if result.RetryAfter > 0 {
		o.NextProbe = timeutil.Later(o.NextProbe, now.Add(min(result.RetryAfter, maxProbeDelay)))
	}
	return o
}

// failsAlone reports whether the receiver has answered another Task since this one began to fail.
func (o Outage) failsAlone(task *Task) bool {
	status := &task.Status
	isRetry := status.Attempts > attemptsBefore(status)+1
	return isRetry && status.StartTime != nil && sinceResend(status, status.StartTime.Time).Before(o.answered)
}

// mayBeOwnFault reports whether a status is what a working server answers to a request that it cannot handle.
func mayBeOwnFault(status int32) bool {
	return status == http.StatusInternalServerError || status == http.StatusNotImplemented
}

// explains reports whether an attempt failed for an outage. Its Task's backoff then does not double: the
// probes find out when the receiver is back, and a Task that was one must not be the last to hear.
func (o Outage) explains(attempt v1alpha1.Attempt) bool {
	if o.Unreachable {
		return !mayBeOwnFault(attempt.HTTPStatus)
	}
	return attempt.StartTime.Time.Before(o.Since)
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

// NextProbeTime is NextProbe as a status shows it at now. It is nil for a wait that is no longer than the
// gap between two probes, as that is not worth a write.
func (o Outage) NextProbeTime(now time.Time) *metav1.Time {
	if !o.Unreachable || o.NextProbe.Sub(now) <= maxProbeInterval {
		return nil
	}
	return new(metav1.NewTime(timeutil.RoundUp(o.NextProbe, time.Second)))
}

// PublishedOutage reads an Outage from a status, so that it outlasts a restart and is known to every shard.
func PublishedOutage(status *v1alpha1.DestinationStatus) Outage {
	c := meta.FindStatusCondition(status.Conditions, v1alpha1.ConditionReachable)
	if c == nil {
		return Outage{}
	}
	return Outage{Unreachable: c.Status == metav1.ConditionFalse, Since: c.LastTransitionTime.Time, NextProbe: timeutil.Of(status.NextProbeTime)}
}
