// Package executor claims Tasks, runs their attempts and records the results. Each Task in flight is
// in one phase; phase.go has the table, and attempt.go follows a Task through it.
package executor

import (
	"context"
	"sync"
	"time"

	"github.com/go-logr/logr"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/action"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/operator/cache"
	"github.com/tasker-operator/tasker/internal/operator/status"
	"github.com/tasker-operator/tasker/internal/slots"
)

// maxReads bounds each of the queues whose jobs only call the API server.
const maxReads = 16

// Leader is the operator's standing, and its clock.
type Leader interface {
	// Now is the wall clock.
	Now() time.Time
	// Leading reports whether this operator may claim Tasks now.
	Leading() bool
	// Stopping reports whether shutdown has begun.
	Stopping() bool
	// Policy is what its flags and its lease add to the rules.
	Policy() lifecycle.Policy
}

// Config is what an Executor works with.
type Config struct {
	Leader
	Actions   action.Set
	Tasks     *cache.Tasks
	CronTasks *cache.CronTasks
	Status    *status.Writer
	Log       logr.Logger
}

// pool is the slots of one action, and the Tasks that wait for them.
type pool struct {
	*slots.Queue[jobKey]
	action.Limits
}

// jobKey names a queued job. That of a Task which is claimed ahead has the claim's id, so that
// nothing which is queued for the same Task can displace it.
type jobKey struct {
	task  cluster.Key
	claim string
}

// Executor runs attempts off the reconciler's goroutine, within its limits.
type Executor struct {
	Config
	Metrics *Metrics

	pools map[v1alpha1.Type]pool
	// claimsAhead holds the Tasks that may be claimed ahead, and lookups the reads that come before a send.
	claimsAhead, lookups *slots.Queue[jobKey]
	// queues is all of them, each before any that it feeds.
	queues []*slots.Queue[jobKey]

	// Attempts and their writes outlive the manager. Drain ends first the one, then the other.
	attemptsCtx, writesCtx context.Context
	endAttempts, endWrites context.CancelFunc
	// busy counts the Tasks in flight, and the goroutines that work for them outside a queue.
	busy      sync.WaitGroup
	allowance allowance

	// mu guards the rest, and each attempt's phase. No I/O happens under it.
	mu       sync.Mutex
	stopped  bool
	inFlight map[cluster.Key]*attempt
	// aheadBytes is the size of the Tasks that are claimed ahead.
	aheadBytes int
	// pacedUntil is when each paced group will have sent what is claimed ahead for it.
	pacedUntil map[slots.Group]time.Time
	// batches counts the Tasks that are claimed ahead for one group and moment, until they are warmed up.
	batches map[batch]int
}

// New returns an Executor that works until it is drained.
func New(config Config) *Executor {
	e := &Executor{
		Config:      config,
		Metrics:     newMetrics(config.Actions),
		pools:       map[v1alpha1.Type]pool{},
		claimsAhead: slots.New[jobKey](maxReads, maxReads, config.Now),
		lookups:     slots.New[jobKey](maxReads, maxReads, config.Now),
		inFlight:    map[cluster.Key]*attempt{},
		pacedUntil:  map[slots.Group]time.Time{},
		batches:     map[batch]int{},
	}
	e.queues = []*slots.Queue[jobKey]{e.lookups, e.claimsAhead}
	for _, each := range config.Actions {
		limits := each.Limits()
		queue := slots.New[jobKey](limits.Total, limits.PerHost, config.Now)
		e.pools[each.Type()], e.queues = pool{queue, limits}, append(e.queues, queue)
	}
	e.writesCtx, e.endWrites = context.WithCancel(context.Background())
	e.attemptsCtx, e.endAttempts = context.WithCancel(e.writesCtx) //nolint:gosec // and this with it
	return e
}

func (e *Executor) poolOf(task *action.Record) pool { return e.pools[task.Spec.Type] }

// Enqueue has task claimed and run as step says, if it still needs that when its turn comes.
func (e *Executor) Enqueue(task *action.Record, step lifecycle.Step) {
	key := jobKey{task: cluster.KeyOf(task)}
	if !e.lookUp(task) {
		return
	}
	switch {
	case step.Action == lifecycle.ClaimAhead:
		e.claimsAhead.Add(key, slots.Group{}, step.ClaimAt, e.claimAhead(task, step, e.groupOf(task)))
	case step.Probe:
		e.enqueueProbe(task, step)
	default: // after those that were claimed ahead for the same time, whose claims would run out
		e.poolOf(task).Add(key, e.groupOf(task), step.At.Add(time.Nanosecond), e.claimAndRun(task, step))
	}
}

// Dequeue undoes Enqueue, for a Task that is not in flight yet.
func (e *Executor) Dequeue(key cluster.Key) {
	for _, queue := range e.queues {
		queue.Remove(jobKey{task: key})
	}
}

// ClockStepped corrects the timers after a step of the wall clock.
func (e *Executor) ClockStepped() {
	for _, queue := range e.queues {
		queue.Wake()
	}
}
