package store

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/destination"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

// Routing is what a Task's Destination means for it now. The operator says so only once a Task is
// overdue, so this is worked out from the Destination's own status.
type Routing struct {
	// Destination is the one that applies to a todo Task, or that applied to any other. It may be empty.
	Destination string
	// WhyWaiting is empty unless the Destination holds the Task back.
	WhyWaiting string
}

// routingInput is what Routing needs of a Task, besides the rest of its Row.
type routingInput struct {
	// named is the Destination in the spec, and applied is the one in the status.
	named      string
	applied    destination.Former
	forSeconds *int32
	suspended  bool
}

// followDestinations closes listed once the Destinations are known, or the install turns out to have none.
func (s *Store) followDestinations(ctx context.Context) (listed <-chan struct{}) {
	known := make(chan struct{})
	markKnown := sync.OnceFunc(func() { close(known) })
	s.destinations = destination.NewIndex(s.api, []string{s.namespace}, func(destination.Change) {
		if s.destinations.IsCurrent(s.namespace) {
			markKnown()
		}
	})
	go func() { _ = s.destinations.Start(ctx) }() // it never fails
	return known
}

// Destinations returns those of the namespace, by name. They are shared: nothing may write to one.
func (s *Store) Destinations(ctx context.Context) ([]*v1alpha1.Destination, error) {
	if err := s.Ping(ctx); err != nil {
		return nil, err
	}
	all := s.destinations.List()
	slices.SortFunc(all, func(a, b *v1alpha1.Destination) int { return cmp.Compare(a.Name, b.Name) })
	return all, nil
}

// errDestinationsBehind counts as the control plane being away.
var errDestinationsBehind = errors.New("the watch of Destinations is behind")

// awaitDestinations returns once Routing has every write to a Destination that was answered before the call.
func (s *Store) awaitDestinations(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, readTimeout)
	defer cancel()
	for {
		current, err := s.destinationsAreCurrent(ctx)
		if err != nil {
			return err
		}
		if !cluster.Sleep(ctx, matchLife) { // a match from before them may be in use for so long
			return errDestinationsBehind
		}
		if current {
			return nil
		}
	}
}

func (s *Store) destinationsAreCurrent(ctx context.Context) (bool, error) {
	listed := map[string]uint64{}
	err := cluster.EachVersion(ctx, s.api, cluster.Selection{Resource: "destinations", Namespace: s.namespace}, "",
		func(name string, version uint64) { listed[name] = version })
	if cluster.IsUnavailable(err) { // an install without them has none
		return true, nil
	}
	if err != nil {
		return false, err
	}
	known := s.destinations.List()
	isBehind := func(destination *v1alpha1.Destination) bool {
		version, exists := listed[destination.Name]
		return !exists || cluster.ParseVersion(destination.ResourceVersion) < version
	}
	return len(known) == len(listed) && !slices.ContainsFunc(known, isBehind), nil
}

// RoutingOf is Routing for a whole Task.
func (s *Store) RoutingOf(task *v1alpha1.Task, now time.Time) Routing {
	return s.Routing(rowAt(task, now), now)
}

// Routing makes no call to the API server.
func (s *Store) Routing(row *Row, now time.Time) Routing {
	in := row.routing
	if row.Type != v1alpha1.TypeWebhook || row.State != v1alpha1.StateTodo {
		return Routing{Destination: in.applied.Name}
	}
	match := s.match(in.named, row.URL)
	if match.Name == "" && in.applied.Name != "" {
		match = s.destinations.MatchAfter(in.applied, s.namespace, in.named, parseOrNil(row.URL))
	}
	routing, to := Routing{Destination: match.Name}, match.Published()
	task := lifecycle.Task{Spec: &lifecycle.Spec{Retry: v1alpha1.Retry{ForSeconds: in.forSeconds}}}
	switch {
	case in.suspended: // which is the Task's own reason
	case to.Blocks() || (lifecycle.Policy{Destination: to}).WaitsOutOutage(&task):
		routing.WhyWaiting = to.WhyWaiting()
	case row.Next > now.UnixMicro():
	case to.Paced():
		routing.WhyWaiting = to.WhyPaced()
	case row.Reason == v1alpha1.ReasonWaitingForDestination:
		routing.WhyWaiting = "its Destination has held the Task back, and it is now waiting for a slot"
	}
	return routing
}
