// Package slots runs jobs at their time, earliest first, under a limit in total, one for each host and
// one for each group. A job that waits, for its time or for a slot, costs a heap entry: no goroutine,
// and no polling.
package slots

import (
	"cmp"
	"container/heap"
	"maps"
	"slices"
	"sync"
	"time"
)

// catchUp is how much lateness of a timer a paced group makes up for. Without it, a pace of hundreds
// a second would never be reached.
const catchUp = 5 * time.Millisecond

// Job has a goroutine to itself, which a later job may get, so it must not lock its thread. Its slot
// is freed when it calls Release, or returns.
type Job func(Slot)

// Slot is a job's leave to run.
type Slot struct {
	// Release may be called more than once.
	Release func()
	// Backlog is whether another job of the same host was due when this one started.
	Backlog bool
	// Turn is when the job's time had come and its group's own limits let it start. Any longer wait was for a slot.
	Turn time.Time
}

// Group names jobs that share limits. Those of the latest Add hold for all of them.
type Group struct {
	Host, Name string
	// Limit is the most that run at once, and Interval the time between two starts. Zero is no limit.
	Limit    int
	Interval time.Duration
}

// Queue holds jobs, each under a key, until their time has come and a slot is free.
//
// It is a heap of hosts, each a heap of groups, each a heap of jobs. A host or a group is in its heap
// while it is under its limit and has something to start, by the time when it may start that.
type Queue[K comparable] struct {
	perHost int
	now     func() time.Time
	workers workers

	// mu guards the rest.
	mu      sync.Mutex
	free    int
	closed  bool
	adds    uint64
	waiting map[K]*waiter[K]
	hosts   map[string]*host[K]
	ready   byTime[*host[K]]
	// timer is set for the first host, if that is not due.
	timer *time.Timer
}

type host[K comparable] struct {
	entry
	running int
	groups  map[string]*group[K]
	ready   byTime[*group[K]]
}

type group[K comparable] struct {
	entry
	Group
	host    *host[K]
	running int
	// started is when the last job was to start, if the group is paced.
	started time.Time
	// freed is when it last fell below its Limit.
	freed   time.Time
	waiters byTime[*waiter[K]]
}

type waiter[K comparable] struct {
	entry
	// added is the time that Add was given. Advance may have moved the job since.
	added  time.Time
	number uint64
	key    K
	group  *group[K]
	job    Job
}

func (w *waiter[K]) earliestStart() time.Time {
	if w.priority > 0 {
		return time.Time{}
	}
	return w.at
}

// New returns a queue that runs at most total jobs at once, and at most perHost of one host. now is the wall clock.
func New[K comparable](total, perHost int, now func() time.Time) *Queue[K] {
	q := &Queue[K]{free: total, perHost: perHost, now: now, waiting: map[K]*waiter[K]{}, hosts: map[string]*host[K]{}}
	q.workers.idle = make(chan func())
	q.timer = time.AfterFunc(time.Hour, q.Wake)
	q.timer.Stop()
	return q
}

// Add has job run no sooner than at, in place of any that waits under the same key.
func (q *Queue[K]) Add(key K, in Group, at time.Time, job Job) {
	q.add(in, &waiter[K]{entry: entry{at: at}, added: at, key: key, job: job})
}

// Order says which of a group's jobs goes first: the one with the higher Priority, and then the earlier Time.
type Order struct {
	Priority int
	Time     time.Time
}

// AddNow is Add for a job that need not wait for its time. It goes before those of its group that came through Add.
func (q *Queue[K]) AddNow(key K, in Group, order Order, job Job) {
	q.add(in, &waiter[K]{entry: entry{at: order.Time, priority: 1 + order.Priority}, added: order.Time, key: key, job: job})
}

func (q *Queue[K]) add(in Group, w *waiter[K]) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.closed {
		return
	}
	q.remove(w.key)
	h := q.hosts[in.Host]
	if h == nil {
		h = &host[K]{entry: entry{index: absent}, groups: map[string]*group[K]{}}
		q.hosts[in.Host] = h
	}
	g := h.groups[in.Name]
	if g == nil {
		g = &group[K]{entry: entry{index: absent}, host: h}
		h.groups[in.Name] = g
	}
	q.adds++
	w.number, w.group = q.adds, g
	g.Group, q.waiting[w.key] = in, w
	heap.Push(&g.waiters, w)
	q.reorder(g)
	q.dispatch()
}

// Remove drops the job that waits under key, if there is one.
func (q *Queue[K]) Remove(key K) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.remove(key)
}

// Has reports whether a job is waiting under key.
func (q *Queue[K]) Has(key K) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.waiting[key] != nil
}

// Advance lets jobs start sooner. plan is given the times that they were added with, in ascending order,
// and returns a new time for each. No job is moved to a later time than it has.
func (q *Queue[K]) Advance(plan func([]time.Time) []time.Time) {
	q.mu.Lock()
	waiters := slices.AppendSeq(make([]*waiter[K], 0, len(q.waiting)), maps.Values(q.waiting))
	q.mu.Unlock()
	// Among equals, the job that is ahead stays ahead.
	slices.SortFunc(waiters, func(a, b *waiter[K]) int { return cmp.Or(a.added.Compare(b.added), cmp.Compare(a.number, b.number)) })
	times := make([]time.Time, len(waiters))
	for i, w := range waiters {
		times[i] = w.added
	}
	times = plan(times)

	q.mu.Lock()
	defer q.mu.Unlock()
	for i, w := range waiters {
		if w.index != absent && times[i].Before(w.at) {
			w.at = times[i]
			heap.Fix(&w.group.waiters, w.index)
			q.reorder(w.group)
		}
	}
	q.dispatch()
}

// WaitingSince is the time of a group's earliest job, or zero if none waits.
func (q *Queue[K]) WaitingSince(in Group) time.Time {
	q.mu.Lock()
	defer q.mu.Unlock()
	if h := q.hosts[in.Host]; h != nil && h.groups[in.Name] != nil && len(h.groups[in.Name].waiters) > 0 {
		return h.groups[in.Name].waiters[0].at
	}
	return time.Time{}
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

// Wait returns when every job that has started has returned, and its goroutine has ended. Call Close first.
func (q *Queue[K]) Wait() { q.workers.all.Wait() }

func (q *Queue[K]) remove(key K) {
	if w := q.waiting[key]; w != nil {
		delete(q.waiting, key)
		heap.Remove(&w.group.waiters, w.index)
		q.reorder(w.group)
	}
}

// reorder puts g and its host in their places after a change to g, and forgets them if they are idle.
func (q *Queue[K]) reorder(g *group[K]) {
	h, next := g.host, g.started.Add(g.Interval)
	h.ready.remove(g)
	switch {
	case len(g.waiters) > 0 && (g.Limit == 0 || g.running < g.Limit):
		g.at = g.waiters[0].earliestStart()
		if g.Interval > 0 && next.After(g.at) {
			g.at = next
		}
		heap.Push(&h.ready, g)
	case len(g.waiters) == 0 && g.running == 0 && (g.Interval == 0 || next.Before(q.now())): // else it has to remember its pace
		delete(h.groups, g.Name)
	}

	q.ready.remove(h)
	switch {
	case len(h.ready) > 0 && h.running < q.perHost:
		h.at = h.ready[0].at
		heap.Push(&q.ready, h)
	case len(h.groups) == 0:
		delete(q.hosts, g.Host)
	}
}

// dispatch starts every job that may start, and sets the timer for the next.
func (q *Queue[K]) dispatch() {
	for !q.closed && q.free > 0 && len(q.ready) > 0 {
		h, now := q.ready[0], q.now()
		if now.Before(h.at) {
			q.timer.Reset(h.at.Sub(now))
			return
		}
		g := h.ready[0]
		w, turn := g.waiters[0], g.at
		if g.freed.After(turn) {
			turn = g.freed
		}
		if g.Interval > 0 {
			g.started = now
			if now.Sub(g.at) < catchUp {
				g.started = g.at
			}
		}
		q.free, h.running, g.running = q.free-1, h.running+1, g.running+1
		q.remove(w.key)
		slot := Slot{Release: sync.OnceFunc(func() { q.release(g) }), Backlog: len(h.ready) > 0 && !now.Before(h.ready[0].at), Turn: turn}
		q.workers.start(func() {
			defer slot.Release()
			w.job(slot)
		})
	}
}

func (q *Queue[K]) release(g *group[K]) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if g.running == g.Limit {
		g.freed = q.now()
	}
	q.free, g.host.running, g.running = q.free+1, g.host.running-1, g.running-1
	q.reorder(g)
	q.dispatch()
}
