package lifecycle

import (
	"cmp"
	"fmt"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"

	"github.com/tasker-operator/tasker/api/v1alpha1"
)

// defaultWait is how long a Task waits for its Destination if nothing sets its retry.forSeconds.
const defaultWait = 24 * time.Hour

// Destination is what the rules need to know of the one that applies to a Task. The zero value is none.
type Destination struct {
	Name string
	// Spec is nil if the Task names a Destination that does not exist.
	Spec *v1alpha1.DestinationSpec
	// Unknown says that the operator's list of Destinations is not current, so another may apply.
	// Unchecked says that it has yet to find out whether this one works.
	Unknown, Unchecked bool
	// Broken says why it cannot sign or authenticate a request, if it cannot.
	Broken string
	Outage Outage
	// HTTPSTwin names a Destination that would apply if the Task's URL began with https.
	HTTPSTwin string
}

// Published is a Destination as its status shows it, for programs other than its operator. object is nil if it is missing.
func Published(name string, object *v1alpha1.Destination) Destination {
	if object == nil {
		return Destination{Name: name}
	}
	d := Destination{Name: name, Spec: &object.Spec, Outage: PublishedOutage(&object.Status)}
	if ready := meta.FindStatusCondition(object.Status.Conditions, v1alpha1.ConditionReady); ready != nil && ready.Reason != v1alpha1.ReasonReady {
		d.Broken = ready.Message
	}
	return d
}

// Suspended reports whether its Tasks are paused.
func (d Destination) Suspended() bool { return d.Spec != nil && d.Spec.Suspend }

// Paced reports whether its Tasks may have to wait for their turn.
func (d Destination) Paced() bool {
	return d.Spec != nil && d.Spec.MaxPerSecond+d.Spec.MaxConcurrent > 0
}

// Blocks reports whether none of its Tasks may be sent now.
func (d Destination) Blocks() bool {
	return d.Name != "" && d.Spec == nil || d.Suspended() || d.Broken != ""
}

// WhyWaiting says what keeps its Tasks from being sent at their time. It is empty if nothing does.
func (d Destination) WhyWaiting() string {
	switch {
	case d.Name != "" && d.Spec == nil:
		return fmt.Sprintf("Destination %s does not exist", d.Name)
	case d.Suspended():
		return fmt.Sprintf("Destination %s is suspended", d.Name)
	case d.Broken != "":
		return fmt.Sprintf("Destination %s is not ready: %s", d.Name, d.Broken)
	case d.Outage.Unreachable:
		return fmt.Sprintf("Destination %s is unreachable", d.Name)
	}
	return ""
}

// forSeconds is task's retry.forSeconds: its own, its Destination's or the operator's.
func (p Policy) forSeconds(task *v1alpha1.Task) (length time.Duration, set bool) {
	given := task.Spec.Retry.ForSeconds
	if p.Destination.Spec != nil {
		given = cmp.Or(given, p.Destination.Spec.RetryForSeconds)
	}
	if given != nil {
		return seconds(*given), true
	}
	return p.RetryFor, p.RetryFor > 0
}

// WaitsOutOutage reports whether task's Destination is unreachable, and task may be sent only as a probe.
func (p Policy) WaitsOutOutage(task *v1alpha1.Task) bool {
	length, set := p.forSeconds(task)
	return p.Destination.Outage.Unreachable && (length > 0 || !set)
}

// waitEnd is when task gives up on a Destination that is missing, broken or unreachable. It is zero if
// the Destination is none of these, or is suspended.
func (p Policy) waitEnd(task *v1alpha1.Task, status *v1alpha1.TaskStatus) time.Time {
	if p.Destination.Suspended() || !p.Destination.Blocks() && !p.WaitsOutOutage(task) {
		return time.Time{}
	}
	length, set := p.forSeconds(task)
	if !set {
		length = defaultWait
	}
	return sinceResend(status, Due(task)).Add(length)
}

// ProbeOrder is a time by which to queue the Tasks that wait out an outage, so that they take turns:
// the untried first, then those that were tried longest ago, and last those with a single attempt.
// It is never after due.
func ProbeOrder(task *v1alpha1.Task, due time.Time) time.Time {
	const apart = 10_000 // years, which no two times of a Task are
	switch {
	case task.Spec.Retry.MaxAttempts == 1:
		return due
	case Current(task).Attempts > 0:
		return due.AddDate(-apart, 0, 0)
	}
	return due.AddDate(-2*apart, 0, 0)
}

// warnOfPlainHTTP says that a Task misses its Destination by one letter.
func (d *draft) warnOfPlainHTTP() {
	if twin := d.policy.Destination.HTTPSTwin; twin != "" {
		d.event(Event{Warning: true, Reason: v1alpha1.ReasonDestinationNotApplied, Message: fmt.Sprintf(
			"the URL begins with http, so Destination %s does not sign or authenticate it; change it to https", twin)})
	}
}
