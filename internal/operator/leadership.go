package operator

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

// leadership knows whether this operator leads, and so is the executor.Leader that it works under.
//
// The manager's own leader election ends the process when the lease is lost. That would lose the
// results of attempts in flight during an outage of the API server, and have them sent again. Here a
// leader that loses its lease becomes a standby: it stops claiming, and goes on recording.
type leadership struct {
	api     *cluster.Client
	options *Options
	// synced is closed once the Tasks have been read.
	synced <-chan struct{}
	// changed has every object looked at again.
	changed []func()
	// stopping returns an error once shutdown has begun.
	stopping func() error
	// term is nil while this operator does not lead.
	term atomic.Pointer[term]
	// lock is nil without leader election.
	lock atomic.Pointer[lock]
}

// term is one unbroken time as the leader.
type term struct {
	// ctx ends with it.
	ctx   context.Context
	since time.Time
}

func (l *leadership) Now() time.Time { return l.options.Now() }

func (l *leadership) Leading() bool {
	current := l.term.Load()
	return current != nil && current.ctx.Err() == nil && !l.Stopping()
}

func (l *leadership) Stopping() bool { return l.stopping() != nil }

func (l *leadership) Policy() lifecycle.Policy {
	policy := l.options.Policy
	if current := l.term.Load(); current != nil {
		policy.UpSince = current.since
		if l.options.LeaderElect {
			policy.LeaderSince = current.since
		}
	}
	if lock := l.lock.Load(); lock != nil {
		policy.Lease = *lock.held.Load()
	} else if at := l.options.LockedAt; !at.IsZero() {
		policy.Lease = lifecycle.Lease{ClaimLease: v1alpha1.ClaimLease{Name: "local", Term: at.UnixMicro()}, PreviousEnd: at, PreviousExited: true}
	}
	return policy
}

// awaitSuccessor reports whether another operator takes the lease within a moment of its release.
func (l *leadership) awaitSuccessor() bool {
	lock := l.lock.Load()
	return lock != nil && lock.awaitSuccessor()
}

// Start leads, or stands for election again and again, until ctx ends.
func (l *leadership) Start(ctx context.Context) error {
	if !l.options.LeaderElect {
		l.lead(&term{ctx: ctx, since: l.Now()})
		return nil
	}
	lock, err := newLock(l.api, l.options.leaseName())
	if err != nil {
		return err
	}
	l.lock.Store(lock)
	return campaign(ctx, lock, l.options, func(ctx context.Context) { l.lead(&term{ctx: ctx, since: l.Now()}) })
}

// lead returns when the term ends. At both ends of it, every Task is looked at again.
func (l *leadership) lead(current *term) {
	select {
	case <-l.synced:
	case <-current.ctx.Done():
		return
	}
	l.term.Store(current)
	l.notify()
	if l.options.Ready != nil {
		l.options.Ready()
	}
	<-current.ctx.Done()
	if !l.Stopping() {
		l.options.Log.Info("lost the lease; claiming nothing until it is won again, and still recording the attempts in flight")
		l.notify()
	}
}

func (l *leadership) notify() {
	for _, changed := range l.changed {
		changed()
	}
}
