package property

import (
	"time"

	"pgregory.net/rapid"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/timeutil"
)

const (
	// destinationWindow is the retryForSeconds of a Destination that has one.
	destinationWindow = 40 * time.Second
	// heldBackAfter is how overdue a Task is when its status has to show what holds it back.
	heldBackAfter = 6 * time.Second
)

func workingDestination() lifecycle.Destination {
	return lifecycle.Destination{Name: "billing", Spec: &v1alpha1.DestinationSpec{}}
}

func (w *world) changeDestination(t *rapid.T) {
	d := workingDestination()
	if pick(t, "retryForSeconds", false, true) {
		d.Spec.RetryForSeconds = new(int32(destinationWindow.Seconds()))
	}
	switch pick(t, "destination", "deleted", "deleted", "working", "working", "suspended", "broken", "unreachable") {
	case "deleted":
		d = lifecycle.Destination{}
	case "working":
		if w.destination.Outage.Unreachable {
			d.Outage = lifecycle.Outage{Since: w.now}
		}
	case "suspended":
		d.Spec.Suspend = true
	case "broken":
		d.Broken = "its Secret is missing"
	case "unreachable":
		d.Outage = lifecycle.Outage{Unreachable: true, Since: w.now}
	}
	w.destination = d
}

// destinationOf is the one that matches, or else the one that the Task's status names.
func (w *world) destinationOf(task *v1alpha1.Task) lifecycle.Destination {
	if w.destination.Name == "" {
		return lifecycle.Destination{Name: lifecycle.Current(record(task)).Destination}
	}
	return w.destination
}

func (w *world) retriesForATime() bool {
	return w.destination.Spec != nil && w.destination.Spec.RetryForSeconds != nil
}

// destinationIsShut reports whether the Destination exists, and is suspended or broken.
func (w *world) destinationIsShut() bool {
	return w.destination.Spec != nil && (w.destination.Spec.Suspend || w.destination.Broken != "")
}

// isMatchedAnew reports whether a write frees a Task that has sent nothing from the Destination that held it back: it gives a failed
// Task a new time or, while the Destination exists, takes in an edit or undoes a claim.
func (w *world) isMatchedAnew(before, after *v1alpha1.Task) bool {
	if before.Status.State.Finished() {
		return after.Status.LastResend == nil
	}
	edited, unclaimed := after.Status.ObservedGeneration != before.Status.ObservedGeneration, after.Status.Attempts < before.Status.Attempts
	return w.destination.Name != "" && (edited || unclaimed)
}

// explainWait is the write that says what an overdue Task waits for. From then on, the Task is bound to a Destination that
// holds it back. The model leaves out that an operator also remembers this until the write.
func (w *world) explainWait(p *process, stored *storedTask) {
	task := stored.current()
	policy := w.currentPolicy(p, task)
	change, _ := policy.Overdue(record(task), w.now)
	w.store(stored, change)
	again, _ := policy.Overdue(record(stored.current()), w.now)
	w.must(again == nil, "a write calls for another")

	if task.Status.State != v1alpha1.StateTodo || task.Spec.Suspend || policy.NotAdmitted || task.Status.NextAttemptTime == nil {
		return
	}
	ledger := w.ledger(task)
	w.reached.note(waitsForDeletedDestination, w.destination.Name == "" && ledger.boundToDestination && ledger.requests == 0)
	since := timeutil.Later(task.Status.NextAttemptTime.Time, timeutil.Later(task.CreationTimestamp.Time, p.policy.UpSince))
	heldBack := w.destinationIsShut() || w.destination.Outage.Unreachable && task.Status.Attempts == 0
	if heldBack && w.now.Sub(since) > heldBackAfter {
		ledger.boundToDestination = true
	}
}

func (w *world) judgeClaimUnderDestination(task *v1alpha1.Task, step lifecycle.Step) {
	bound, outage := w.ledger(task).boundToDestination, w.destination.Outage.Unreachable
	w.must(!w.destinationIsShut(), "%s is claimed while its Destination is suspended or broken", task.Name)
	w.must(step.Probe == outage, "%s is a probe only during an outage, and always then", task.Name)
	w.must(!bound || w.destination.Name != "", "%s leaves without the Destination that held it back, or was applied to it", task.Name)
	w.reached.note(probed, outage)
	w.reached.note(releasedByDestination, bound && task.Status.Attempts == 1)
}

// judgeGivingUp checks a Task that has just failed for want of its Destination.
func (w *world) judgeGivingUp(task *v1alpha1.Task) {
	window := 24 * time.Hour
	if w.retriesForATime() {
		window = destinationWindow
	}
	d := w.destination
	w.must(d.Name == "" || d.Broken != "" || d.Outage.Unreachable, "promise 2: %s gave up on a Destination that works, or is suspended", task.Name)
	w.must(w.now.Sub(lifecycle.Due(task)) >= window, "promise 2: %s gave up on its Destination too soon", task.Name)
	w.reached.note(gaveUpOnDestination, true)
}
