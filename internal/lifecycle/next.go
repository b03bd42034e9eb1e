// Package lifecycle holds the rules of a Task's life as pure functions: [Policy.Next] says what a
// Task needs at a given moment, and [Claim] and [Finish] say what its status becomes around an
// attempt. Nothing here does I/O, reads a clock or changes its arguments.
package lifecycle

import (
	"time"

	"github.com/tasker-operator/tasker/api/v1alpha1"
)

// Policy is what an operator's flags add to the rules.
type Policy struct{}

// Action is the next thing to do for a Task.
type Action int

const (
	// Rest means that nothing happens until the Task changes.
	Rest Action = iota
	// Wait means that nothing happens before Step.At.
	Wait
	// Attempt means that the Task should be claimed. Step.At is the attempt's time.
	Attempt
)

// Step is what a Task needs now.
type Step struct {
	Action Action
	At     time.Time
	// Expires, if set, is when an Attempt that has not started is too late to start.
	Expires time.Time
	// Change, if set, brings the status up to date. Action already assumes it, and a claim includes it.
	Change *Change
}

// Change is a new status, and the events to publish once it is stored.
type Change struct {
	Status v1alpha1.TaskStatus
	Events []Event
}

// Event is something that the Task's owner should hear of.
type Event struct {
	Warning bool
	Reason  string
	Message string
}

// Next says what task needs at now. It assumes that the caller holds no attempt of task.
func (p Policy) Next(task *v1alpha1.Task, now time.Time) Step {
	step := Step{Change: p.settle(task, now)}
	status := &task.Status
	if step.Change != nil {
		status = &step.Change.Status
	}

	switch {
	case status.State == v1alpha1.StateInProgress:
		step.Action, step.At = Wait, abandonedAt(status)
	case status.State.Finished(), task.Spec.Suspend, task.DeletionTimestamp != nil:
		step.Action = Rest
	default:
		step.Action, step.At = Attempt, attemptTime(task, status)
		step.Expires, _ = startingDeadline(task, status)
		if now.Before(step.At) {
			step.Action = Wait
		}
	}
	return step
}

// State is where task stands, counting a raised spec.run that no operator has taken in yet.
func State(task *v1alpha1.Task) v1alpha1.State {
	if task.Status.State.Finished() && task.Spec.Run > task.Status.Run {
		return v1alpha1.StateTodo
	}
	return task.Status.State
}
