// Package slots runs jobs at their time, earliest first, under a limit in total and a limit for each
// group. A job that waits, for its time or for a slot, costs a heap entry: no goroutine, and no polling.
package slots

import (
	"container/heap"
	"sync"
	"time"
)

// Job runs on a goroutine of its own. Its slot is freed when it calls Release, or returns.
type Job func(Slot)

// Slot is a job's leave to run.
type Slot struct {
	// Release may be called more than once.
	Release func()
	// Backlog is whether another job of the same group was due when this one started.
	Backlog bool
}

// Queue holds jobs, each under a key, until their time has come and a slot is free.
type Queue[K comparable] struct {
	perGroup int
	now      func() time.Time
	running  sync.WaitGroup

	// mu guards the rest.
	mu      sync.Mutex
	free    int
	closed  bool
	waiting map[K]*waiter[K]
	groups  map[string]*group[K]
	// eligible holds the groups that have a waiter and are under their limit, by their first waiter.
	eligible byTime[*group[K]]
	// timer is set for the first of those, if that is not due.
	timer *time.Timer
}

type waiter[K comparable] struct {
	entry
	key   K
	group *group[K]
	job   Job
}

type group[K comparable] struct {
	entry
	name    string
	running int
	waiters byTime[*waiter[K]]
}

// New returns a queue that runs at most total jobs at once, and at most perGroup of one group. now is the wall clock.
func New[K comparable](total, perGroup int, now func() time.Time) *Queue[K] {
	q := &Queue[K]{free: total, perGroup: perGroup, now: now, waiting: map[K]*waiter[K]{}, groups: map[string]*group[K]{}}
	q.timer = time.AfterFunc(time.Hour, q.Wake)
	q.timer.Stop()
	return q
}

// Add has job run no sooner than at, in place of any that waits under the same key.
func (q *Queue[K]) Add(key K, groupName string, at time.Time, job Job) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.closed {
		return
	}
	q.remove(key)
	g := q.groups[groupName]
	if g == nil {
		g = &group[K]{name: groupName, entry: entry{index: absent}}
		q.groups[groupName] = g
	}
	w := &waiter[K]{entry: entry{at: at}, key: key, group: g, job: job}
	q.waiting[key] = w
	heap.Push(&g.waiters, w)
	q.regroup(g)
	q.dispatch()
}

// Remove drops the job that waits under key, if there is one.
func (q *Queue[K]) Remove(key K) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.remove(key)
}

// Wake reads the clock again. Timers miss a forward step of the wall clock, so call it after one.
func (q *Queue[K]) Wake() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.dispatch()
}

// Close starts no more jobs.
func (q *Queue[K]) Close() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.closed = true
	q.timer.Stop()
}

// Wait returns when every job that has started has returned. Call Close first.
func (q *Queue[K]) Wait() { q.running.Wait() }

func (q *Queue[K]) remove(key K) {
	if w := q.waiting[key]; w != nil {
		delete(q.waiting, key)
		heap.Remove(&w.group.waiters, w.index)
		q.regroup(w.group)
	}
}

// regroup restores the invariant of eligible after a change to g, and forgets g if it is idle.
func (q *Queue[K]) regroup(g *group[K]) {
	if g.index != absent {
		heap.Remove(&q.eligible, g.index)
	}
	switch {
	case len(g.waiters) > 0 && g.running < q.perGroup:
		g.at = g.waiters[0].at
		heap.Push(&q.eligible, g)
	case len(g.waiters) == 0 && g.running == 0:
		delete(q.groups, g.name)
	}
}

// dispatch starts every job that may start, and sets the timer for the next.
func (q *Queue[K]) dispatch() {
	for !q.closed && q.free > 0 && len(q.eligible) > 0 {
		g, now := q.eligible[0], q.now()
		if now.Before(g.at) {
			q.timer.Reset(g.at.Sub(now))
			return
		}
		w := g.waiters[0]
		q.free--
		g.running++
		q.remove(w.key)
		slot := Slot{Release: sync.OnceFunc(func() { q.release(g) }), Backlog: len(g.waiters) > 0 && !now.Before(g.waiters[0].at)}
		q.running.Go(func() {
			defer slot.Release()
			w.job(slot)
		})
	}
}

func (q *Queue[K]) release(g *group[K]) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.free++
	g.running--
	q.regroup(g)
	q.dispatch()
}
