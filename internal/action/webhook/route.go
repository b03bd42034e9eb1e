package webhook

import (
	"context"
	"strings"
	"sync/atomic"
	"time"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/action"
	"github.com/tasker-operator/tasker/internal/destination"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/secrets"
	"github.com/tasker-operator/tasker/internal/sender"
)

// runner is what decides the host and the Destination of one generation of a Task.
type runner struct {
	*Action
	// named is the Destination in the spec.
	named    string
	inSecret bool
	// url has no query or user. It is nil if it is not valid, or is in a Secret that has not been read.
	url atomic.Pointer[sender.URL]
	// heldBy is the Destination under which the Task has fallen due. Such a Task is never sent without one.
	// Its status names the Destination from its claim on, or once it is overdue. Until then, only this does.
	heldBy atomic.Pointer[destination.Former]
}

func (r *runner) setURL(text string) {
	url, err := sender.ParseURL(text)
	if err != nil { // its attempt will say what is wrong
		r.url.Store(nil)
		return
	}
	r.url.Store(&sender.URL{Scheme: strings.Clone(url.Scheme), Address: url.Address, Path: strings.Clone(url.Path)})
}

// Route groups webhooks by host, so that a slow host fills only its own slots.
func (r *runner) Route(task *lifecycle.Task) (route action.Route) {
	isCurrent := r.Destinations.IsCurrent(task.Namespace) // first, so that a match which follows is current too
	url, former := r.url.Load(), destination.FormerOf(lifecycle.Current(task))
	if held := r.heldBy.Load(); held != nil && task.Status.Attempts == 0 {
		former = *held
	}
	match := r.Destinations.MatchAfter(former, task.Namespace, r.named, url)
	r.noteHold(task, match)

	route.Destination = r.Destinations.Describe(match)
	if !isCurrent {
		route.Destination.Unknown, route.Destination.Paused = true, r.Destinations.IsPaused(task.Namespace)
	}
	if url != nil {
		route.Host = url.Origin()
	}
	return route
}

func (r *runner) noteHold(task *lifecycle.Task, match destination.Match) {
	switch {
	case match.Name == "":
		r.heldBy.Store(nil)
	case match.Destination != nil && lifecycle.IsWaiting(task) && !r.Now().Before(task.Spec.Due):
		r.heldBy.Store(&destination.Former{Name: match.Name, Prefix: match.Destination.Spec.URLPrefix})
	}
}

func (r *runner) matchRequest(task *action.Record, request *sender.Request) destination.Match {
	url := r.url.Load()
	if r.inSecret {
		url, _ = sender.ParseURL(request.URL) // newRequest has checked it
	}
	return r.Destinations.MatchAfter(destination.FormerOf(&task.Status), task.Namespace, r.named, url)
}

// IsAffected reports whether a change of Destinations may give a Task another Route.
func IsAffected(task *action.Record, change destination.Change) bool {
	switch r := task.Runner.(type) {
	case *runner:
		return change.Affects(task.Namespace, r.named, r.url.Load())
	case *secretRunner:
		return true
	}
	return false
}

// secretRunner is the runner of a Task whose URL is in a Secret.
type secretRunner struct {
	*runner
	ref      *v1alpha1.SecretKeyRef
	resolved atomic.Bool
}

// Resolve reads the URL.
func (r *secretRunner) Resolve(ctx context.Context, task *lifecycle.Task) {
	r.setURL(r.Secrets.ForTask(ctx, task, time.Now()).Text(r.ref, secrets.MaxURL))
	r.resolved.Store(true)
}

// TakeResolved is true once after each read.
func (r *secretRunner) TakeResolved() bool { return r.resolved.Swap(false) }
