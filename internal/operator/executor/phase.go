package executor

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync/atomic"

	"github.com/tasker-operator/tasker/internal/action"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/slots"
)

// phase is where an attempt in flight stands.
type phase string

const (
	// idle is a Task that is not in flight.
	idle phase = "idle"
	// claiming lasts while the claim is being written.
	claiming phase = "claiming"
	// claimedAhead lasts until the Task's time has come and it has a slot. It has no goroutine meanwhile.
	claimedAhead phase = "claimedAhead"
	// running lasts while the Secrets are read and the action runs.
	running phase = "running"
	// recording lasts until the result is stored, or the claim is undone.
	recording phase = "recording"
)

// transitions is every move that an attempt may make. docs/architecture.md draws it.
var transitions = map[phase][]phase{
	idle:         {claiming},
	claiming:     {running, claimedAhead, recording, idle},
	claimedAhead: {running, recording, idle},
	running:      {recording},
	recording:    {idle},
}

// attempt is one Task in flight. Its owner is the goroutine that made its last move. A claimedAhead
// one has none, and belongs to whichever goroutine first moves it on.
type attempt struct {
	key cluster.Key
	// judged is the cached Task that was found due.
	judged *action.Record
	// ctx ends when the Task is deleted, or shutdown cuts the attempt off.
	ctx    context.Context
	cancel context.CancelFunc
	// unwritable says that the Task has left the cache, and the API server refuses to show it.
	unwritable atomic.Bool

	// Executor.mu guards these.
	phase phase
	// claimed is the whole Task as its claim stored it. It is set while the phase is claimedAhead.
	claimed *action.Record
	// group is the one that it waits in meanwhile.
	group slots.Group
	// missed is whether the Task has been missing from the cache.
	missed bool
}

// moveLocked takes a from one phase to another, and makes the caller its owner. It reports false if a has
// already left that phase, or may not enter the next. Call it with e.mu held.
func (e *Executor) moveLocked(a *attempt, from, to phase) bool {
	if !slices.Contains(transitions[from], to) {
		panic(fmt.Sprintf("an attempt cannot go from %s to %s", from, to))
	}
	if a.phase != from || from == idle && (e.stopped || e.inFlight[a.key] != nil) {
		return false
	}
	switch a.phase = to; {
	case from == idle:
		e.inFlight[a.key] = a
		e.busy.Add(1)
	case to == idle:
		delete(e.inFlight, a.key)
		e.busy.Done()
	}
	return true
}

func (e *Executor) move(a *attempt, from, to phase) bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.moveLocked(a, from, to)
}

// InFlight reports whether this process is claiming, running or recording the Task.
func (e *Executor) InFlight(key cluster.Key) bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.inFlight[key] != nil
}

func (e *Executor) attempts() []*attempt {
	e.mu.Lock()
	defer e.mu.Unlock()
	return slices.Collect(maps.Values(e.inFlight))
}
