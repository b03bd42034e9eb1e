// Package slots runs jobs under a limit in total and a limit per group, earliest first. A job that
// waits costs a heap entry: no goroutine, and no polling.
package slots

import (
	"container/heap"
	"sync"
	"time"
)

// Job runs on a goroutine of its own. Its slot is freed when it calls release, or returns.
type Job func(release func())

// Pool hands out slots to jobs, each of which is named by a key.
type Pool[K comparable] struct {
	perGroup int
	running  sync.WaitGroup

	mu          sync.Mutex
	total, free int
	closed      bool
	waiting     map[K]*waiter[K]
	groups      map[string]*group[K]
	// eligible holds the groups that have a waiter and are under their limit, by their first waiter.
	eligible line[*group[K]]
}

type waiter[K comparable] struct {
	place
	key   K
	group *group[K]
	job   Job
}

type group[K comparable] struct {
	place
	name    string
	running int
	waiters line[*waiter[K]]
}

// New returns a pool that runs at most total jobs at once, and at most perGroup of one group.
func New[K comparable](total, perGroup int) *Pool[K] {
	return &Pool[K]{total: total, free: total, perGroup: perGroup, waiting: map[K]*waiter[K]{}, groups: map[string]*group[K]{}}
}

// Enqueue puts job in line, in place of any that waits under the same key.
func (p *Pool[K]) Enqueue(key K, groupName string, due time.Time, job Job) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		return
	}
	p.remove(key)
	g := p.groups[groupName]
	if g == nil {
		g = &group[K]{name: groupName, place: place{index: nowhere}}
		p.groups[groupName] = g
	}
	w := &waiter[K]{place: place{due: due}, key: key, group: g, job: job}
	p.waiting[key] = w
	heap.Push(&g.waiters, w)
	p.regroup(g)
	p.dispatch()
}

// Resize changes how many jobs may run at once. Those that are running go on.
func (p *Pool[K]) Resize(total int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.total, p.free = total, p.free+total-p.total
	p.dispatch()
}

// Remove takes the job that waits under key out of line, if there is one.
func (p *Pool[K]) Remove(key K) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.remove(key)
}

// Close starts no more jobs.
func (p *Pool[K]) Close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.closed = true
}

// Wait returns when every job that has started has returned. Call Close first.
func (p *Pool[K]) Wait() { p.running.Wait() }

func (p *Pool[K]) remove(key K) {
	if w := p.waiting[key]; w != nil {
		delete(p.waiting, key)
		heap.Remove(&w.group.waiters, w.index)
		p.regroup(w.group)
	}
}

// regroup restores the invariant of eligible after a change to g, and forgets g if it is idle.
func (p *Pool[K]) regroup(g *group[K]) {
	if g.index != nowhere {
		heap.Remove(&p.eligible, g.index)
	}
	switch {
	case len(g.waiters) > 0 && g.running < p.perGroup:
		g.due = g.waiters[0].due
		heap.Push(&p.eligible, g)
	case len(g.waiters) == 0 && g.running == 0:
		delete(p.groups, g.name)
	}
}

func (p *Pool[K]) dispatch() {
	for !p.closed && p.free > 0 && len(p.eligible) > 0 {
		g := p.eligible[0]
		w := g.waiters[0]
		p.free--
		g.running++
		p.remove(w.key)
		p.running.Go(func() {
			release := sync.OnceFunc(func() { p.release(g) })
			defer release()
			w.job(release)
		})
	}
}

func (p *Pool[K]) release(g *group[K]) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.free++
	g.running--
	p.regroup(g)
	p.dispatch()
}
