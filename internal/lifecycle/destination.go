package lifecycle

import (
	"cmp"
	"fmt"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/timeutil"
)

// defaultWait is how long a Task waits for its Destination if nothing sets its retry.forSeconds.
const defaultWait = 24 * time.Hour

// Destination is what the rules need to know of the one that applies to a Task. The zero value is none.
type Destination struct {
	Name string
	// Spec is nil if the Task needs a Destination, and has none.
	Spec *v1alpha1.DestinationSpec
	// Orphaned says that the Task had this one by its URL, and lost it. It was deleted, or has Moved from FormerPrefix.
	Orphaned, Moved bool
	FormerPrefix    string
	// Unknown says that the operator's list of Destinations is not current, so another may apply.
	// Unchecked says that it has yet to find out whether this one works.
	Unknown, Unchecked bool
	// Paused says that it is Unknown although the API server takes writes, so a change may have been accepted.
	Paused bool
	// Broken says why it cannot sign or authenticate a request, if it cannot.
	Broken string
	Outage Outage
	// ChangedAt is when its spec or its health last changed, if this operator saw that.
	ChangedAt time.Time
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

// Missing reports whether the Task needs a Destination, and has none.
func (d Destination) Missing() bool { return d.Name != "" && d.Spec == nil }

// Interval is the least time between two of its requests, or zero.
func (d Destination) Interval() (interval time.Duration) {
	if d.Spec == nil {
		return 0
	}
	if d.Spec.MaxPerSecond > 0 {
		interval = time.Second / time.Duration(d.Spec.MaxPerSecond)
	}
	if d.Spec.MaxPerMinute > 0 {
		interval = max(interval, time.Minute/time.Duration(d.Spec.MaxPerMinute))
	}
	return interval
}

// Paced reports whether its Tasks may have to wait for their turn.
func (d Destination) Paced() bool {
	return d.Interval() > 0 || d.Spec != nil && d.Spec.MaxConcurrent > 0
}

// WhyPaced says what a due Task waits for, if it is Paced.
func (d Destination) WhyPaced() string {
	return fmt.Sprintf("Destination %s limits its pace, and the Task is waiting for its turn", d.Name)
}

// Blocks reports whether none of its Tasks may be sent now.
func (d Destination) Blocks() bool { return d.Missing() || d.Suspended() || d.Broken != "" }

// WhyWaiting says what keeps its Tasks from being sent at their time. It is empty if nothing does.
func (d Destination) WhyWaiting() string {
	switch {
	case d.Moved:
		return fmt.Sprintf("the urlPrefix of Destination %s no longer matches", d.Name)
	case d.Missing():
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
func (p Policy) forSeconds(task *Task) (length time.Duration, set bool) {
	given := task.Spec.Retry.ForSeconds
	if p.Destination.Spec != nil {
		given = cmp.Or(given, p.Destination.Spec.RetryForSeconds)
	}
	switch {
	case given != nil:
		return timeutil.Seconds(*given), true
	case p.RetryFor == 0 && p.Destination.Missing(): // the retries that a deleted Destination granted must not end with it
		return defaultWait, true
	}
	return p.RetryFor, p.RetryFor > 0
}

// WaitsOutOutage reports whether task's Destination is unreachable, and task may be sent only as a probe.
func (p Policy) WaitsOutOutage(task *Task) bool {
	length, set := p.forSeconds(task)
	return p.Destination.Outage.Unreachable && (length > 0 || !set)
}

// waitEnd is when task gives up on a Destination that is missing, broken or unreachable. It is zero if
// the Destination is none of these, or is suspended.
func (p Policy) waitEnd(task *Task, status *v1alpha1.TaskStatus) time.Time {
	if p.Destination.Suspended() || !p.Destination.Blocks() && !p.WaitsOutOutage(task) {
		return time.Time{}
	}
	length, set := p.forSeconds(task)
	if !set {
		length = defaultWait
	}
	return sinceResend(status, task.Spec.Due).Add(length)
}

// WaitsFor reports whether task's status shows it due and unfinished under a Destination.
func WaitsFor(task *Task, destination string, now time.Time) bool {
	isActive := IsWaiting(task) || task.Status.State == v1alpha1.StateInProgress
	return task.Status.Destination == destination && isActive && !now.Before(task.Spec.Due)
}

// noteDestination has the status name the Task's Destination, or none. One that is missing keeps its last prefix.
func (d *draft) noteDestination() {
	to := d.policy.Destination
	switch {
	case to.Spec != nil:
		d.Status.DestinationPrefix = to.Spec.URLPrefix
	case to.Name == "", to.Orphaned:
		d.Status.DestinationPrefix = to.FormerPrefix
	}
	d.Status.Destination = to.Name
}

// warnOfPlainHTTP says that a Task misses its Destination by one letter.
func (d *draft) warnOfPlainHTTP() {
	if twin := d.policy.Destination.HTTPSTwin; twin != "" {
		d.event(Event{Warning: true, Reason: v1alpha1.ReasonDestinationNotApplied, Message: fmt.Sprintf(
			"the URL begins with http, so Destination %s does not sign or authenticate it; change it to https", twin)})
	}
}
