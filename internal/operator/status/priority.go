package status

import (
	"context"
	"sync"
	"time"
)

// Priority says how urgent a write is. The API server takes a few hundred writes a second, so in a
// burst every other write makes a claim, and so a Task, later.
type Priority int

// The priorities, most urgent first.
const (
	// Requested undoes a claim for a client that is waiting to change or delete the Task.
	Requested Priority = iota
	// Claim is the claim of a Task that is due, or nearly.
	Claim
	// ClaimAhead is a claim that is made more than maxWait before the Task's time.
	ClaimAhead
	// Result records an attempt.
	Result
	// Unclaim undoes a claim. It has its own limit, so that at shutdown thousands cannot crowd out a Result.
	Unclaim
	// Owner is a write for a Destination, which many Tasks depend on.
	Owner
	// Schedule is a write for a CronTask whose next Task can wait.
	Schedule
	// Routine is a write that no attempt waits for.
	Routine
	// Overdue says what an overdue Task waits for.
	Overdue
)

// maxWait is the longest that a write waits for more urgent ones. It must stay well below the time
// after which an attempt with no result counts as Interrupted.
const maxWait = 2 * time.Second

// ClaimPriority is that of a claim with so much time left. One that could be late for waiting is urgent.
func ClaimPriority(left time.Duration) Priority {
	if left > maxWait {
		return ClaimAhead
	}
	return Claim
}

// SchedulePriority is that of a write which an occurrence with so much time left needs. Its Task is created and
// then listed, and each of those may wait.
func SchedulePriority(left time.Duration) Priority {
	if left > 3*maxWait {
		return Schedule
	}
	return Claim
}

// priorities bounds the writes in flight, so that together they fit in the API server's queue for one client.
var priorities = [...]struct {
	limit    int
	waitsFor []Priority
	// untilStored says that only this process knows what the write says, so it never gives up.
	untilStored bool
}{
	Requested:  {limit: 32, untilStored: true},
	Claim:      {limit: 32},
	ClaimAhead: {limit: 16, waitsFor: []Priority{Requested, Claim}},
	Result:     {limit: 32, waitsFor: []Priority{Claim}, untilStored: true},
	Unclaim:    {limit: 16, waitsFor: []Priority{Claim}, untilStored: true},
	Owner:      {limit: 8, waitsFor: []Priority{Claim}},
	Schedule:   {limit: 8, waitsFor: []Priority{Requested, Claim, ClaimAhead}},
	Routine:    {limit: 8, waitsFor: []Priority{Requested, Claim, ClaimAhead, Result}},
	Overdue:    {limit: 2, waitsFor: []Priority{Requested, Claim, ClaimAhead, Result, Routine}},
}

// limiter admits writes by their priority.
type limiter struct {
	// places holds a token for each write that has been admitted or is about to be.
	places [len(priorities)]chan struct{}

	// mu guards the rest.
	mu     sync.Mutex
	active [len(priorities)]int
	// idle is closed when active falls to zero, and is nil from then on.
	idle [len(priorities)]chan struct{}
	// burst counts as a Claim until it fires.
	burst *time.Timer
}

func newLimiter() *limiter {
	l := &limiter{}
	for priority, rules := range priorities {
		l.places[priority] = make(chan struct{}, rules.limit)
	}
	return l
}

// admit returns when a write that was queued at a time may start. Unless ctx has ended, call done after it.
func (l *limiter) admit(ctx context.Context, priority Priority, queued time.Time) (done func(), err error) {
	select {
	case l.places[priority] <- struct{}{}:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	for _, urgent := range priorities[priority].waitsFor {
		l.awaitIdle(ctx, urgent, queued.Add(maxWait))
	}
	l.count(priority, +1)
	return func() {
		l.count(priority, -1)
		<-l.places[priority]
	}, nil
}

func (l *limiter) awaitIdle(ctx context.Context, priority Priority, until time.Time) {
	l.mu.Lock()
	idle := l.idle[priority]
	l.mu.Unlock()
	if idle != nil {
		select {
		case <-idle:
		case <-time.After(time.Until(until)):
		case <-ctx.Done():
		}
	}
}

func (l *limiter) count(priority Priority, change int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.countLocked(priority, change)
}

func (l *limiter) countLocked(priority Priority, change int) {
	switch l.active[priority] += change; {
	case l.active[priority] == 0:
		close(l.idle[priority])
		l.idle[priority] = nil
	case l.idle[priority] == nil:
		l.idle[priority] = make(chan struct{})
	}
}

// postpone counts as a Claim until it has not been called for a length of time.
func (l *limiter) postpone(length time.Duration) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.burst == nil {
		l.burst = time.AfterFunc(length, func() { l.count(Claim, -1) })
	} else if l.burst.Reset(length) {
		return
	}
	l.countLocked(Claim, +1)
}
