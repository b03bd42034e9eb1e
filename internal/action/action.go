// Package action is the interface between the operator and what Tasks do. Each kind of action is a package
// under it. The executor, the rules and the metrics know only this interface.
package action

import (
	"context"
	"time"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/outcome"
)

// Action is one kind of thing that a Task can do.
type Action interface {
	// Type is the action's name, in a Task's status and in metrics.
	Type() v1alpha1.Type
	// Limits bound its attempts. Each action has slots of its own, so that none holds up another.
	Limits() Limits
	// NewRunner is called once for each generation of a Task. It returns a nil Runner for a Task of another type.
	// The Runner is kept for as long as the Task, so it must not hold on to the payload.
	NewRunner(task *v1alpha1.Task) (Runner, lifecycle.Terms)
}

// Limits say how many attempts may run at once.
type Limits struct{ Total, PerHost int }

// Runner runs one generation of one Task. Its methods may be called at the same time.
type Runner interface {
	// Route is called at each look at the Task, so it must be quick and do no I/O.
	Route(task *lifecycle.Task) Route
	// Prepare reads what a claimed Task needs, such as its Secrets. task.Whole is set. It returns the attempt, or
	// else the outcome that stands for it. It returns neither if the Task has to wait after all.
	Prepare(ctx context.Context, task *Record) (Attempt, *outcome.Outcome)
}

// Route is where a Task's attempts go. The zero value waits for nothing, and falls under the action's Limits alone.
type Route struct {
	// Host names the Tasks that share Limits.PerHost.
	Host string
	// Destination may hold the Task back, and has limits of its own.
	Destination lifecycle.Destination
}

// Attempt is an action that is ready to run. It does nothing after deadline.
type Attempt func(ctx context.Context, deadline time.Time) *outcome.Outcome

// Resolver is a Runner that has to read something before it knows its Route. What it reads may change, so it is
// asked again each time that its Task is queued.
type Resolver interface {
	Resolve(ctx context.Context, task *lifecycle.Task)
	// TakeResolved reports whether Resolve has returned since the last call.
	TakeResolved() bool
}

// WarmUpLead is how long before its time a Task that is claimed ahead may be warmed up.
const WarmUpLead = 300 * time.Millisecond

// Warmer is a Runner that can do a part of an attempt ahead of time. Only such a Runner's Terms may allow a claim ahead.
type Warmer interface {
	// WarmUp is called for the first of the Tasks that are claimed for one Route and moment. connections is how
	// many of them are about to start together, or zero for a few. It must have no effect that a user would notice.
	WarmUp(ctx context.Context, task *Record, connections int)
	// PayloadBytes is about what a whole Task takes in memory, beyond what any Task takes.
	PayloadBytes(task *v1alpha1.Task) int
}
