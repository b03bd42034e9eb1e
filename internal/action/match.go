package action

import (
	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

// match finds the Destination of a webhook Task. url is empty if it is in a Secret that has not been read.
func (b *Builder) match(task *v1alpha1.Task, url string, former cluster.Former) cluster.Match {
	match := b.Destinations.Match(task.Namespace, task.Spec.Webhook.Destination, url)
	if match.Name == "" {
		if held, ok := b.Destinations.MatchFormer(task.Namespace, former, url); ok {
			return held
		}
	}
	return match
}

// DestinationOf is the Destination of a webhook Task, for the rules. Its arguments are those of match.
func (b *Builder) DestinationOf(task *v1alpha1.Task, url string, former cluster.Former) lifecycle.Destination {
	known := b.Destinations.IsCurrent(task.Namespace) // first, so that a match which follows is current too
	match := b.match(task, url, former)
	d := lifecycle.Destination{Name: match.Name, Unknown: !known, Paused: !known && b.Destinations.IsPaused(task.Namespace), HTTPSTwin: match.HTTPSTwin}
	if match.Orphaned {
		d.Orphaned, d.Moved, d.FormerPrefix = true, match.Moved, former.Prefix
	}
	if match.Destination == nil {
		return d
	}
	d.Spec = &match.Destination.Spec
	if match.Outside { // it has nothing to wait for, as its attempt will fail
		return d
	}

	b.mu.Lock()
	defer b.mu.Unlock()
	r := b.receiverLocked(match.Destination)
	d.Broken, d.Outage, d.ChangedAt = r.Problem.Message, r.Outage, r.changedAt
	d.Unchecked = r.checked != match.Destination.Generation
	return d
}
