package controller

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"net/http"
	"slices"
	"sync"

	toolscache "k8s.io/client-go/tools/cache"

	"github.com/tasker-operator/tasker/api/v1alpha1"
)

// cache holds this operator's Tasks. They are slim (see slim), may lag the API server, and are
// shared: nothing may write to one. cluster.Follow says why this is not the manager's cache.
type cache struct {
	mu    sync.RWMutex
	tasks map[key]*v1alpha1.Task
	// changed hears of every Task that is added, changed or removed. A standby has none.
	changed func(*v1alpha1.Task)
	// unfilled counts the feeds that have yet to list their Tasks. filled is closed when none is left.
	unfilled int
	filled   chan struct{}
}

func newCache(feeds int) *cache {
	return &cache{tasks: map[key]*v1alpha1.Task{}, changed: func(*v1alpha1.Task) {}, unfilled: feeds, filled: make(chan struct{})}
}

// get returns nil if there is no such Task.
func (c *cache) get(name key) *v1alpha1.Task {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return c.tasks[name]
}

func (c *cache) all() []*v1alpha1.Task {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return slices.AppendSeq(make([]*v1alpha1.Task, 0, len(c.tasks)), maps.Values(c.tasks))
}

// subscribe waits until the cache is filled. It then tells changed of every Task, and of each later
// change. It reports false if ctx ends first.
func (c *cache) subscribe(ctx context.Context, changed func(*v1alpha1.Task)) bool {
	select {
	case <-c.filled:
	case <-ctx.Done():
		return false
	}
	c.mu.Lock()
	c.changed = changed
	c.mu.Unlock()
	c.announce(c.all()...)
	return true
}

// announce goes by priority, because the worker begins before the last Task is queued.
func (c *cache) announce(tasks ...*v1alpha1.Task) {
	c.mu.RLock()
	changed := c.changed
	c.mu.RUnlock()
	if len(tasks) == 1 {
		changed(tasks[0])
		return
	}
	type ranked struct {
		task     *v1alpha1.Task
		priority int
	}
	order := make([]ranked, len(tasks))
	for i, task := range tasks {
		order[i] = ranked{task, priority(task)}
	}
	slices.SortFunc(order, func(a, b ranked) int { return cmp.Compare(b.priority, a.priority) })
	for _, next := range order {
		changed(next.task)
	}
}

// ready is the readiness check. A standby passes it too.
func (c *cache) ready(*http.Request) error {
	select {
	case <-c.filled:
		return nil
	default:
		return errors.New("still reading the Tasks")
	}
}

// feed is how a reflector fills the cache with the Tasks of a namespace, or of all if that is empty.
type feed struct {
	*cache
	namespace string
	listed    bool
}

func (f *feed) Add(object any) error { return f.Update(object) }

func (f *feed) Update(object any) error {
	task := slim(object.(*v1alpha1.Task))
	f.mu.Lock()
	f.tasks[keyOf(task)] = task
	f.mu.Unlock()
	f.announce(task)
	return nil
}

func (f *feed) Delete(object any) error {
	task := object.(*v1alpha1.Task)
	f.mu.Lock()
	delete(f.tasks, keyOf(task))
	f.mu.Unlock()
	f.announce(task)
	return nil
}

func (f *feed) Replace(objects []any, _ string) error {
	f.mu.Lock()
	gone := maps.Clone(f.tasks)
	var changed []*v1alpha1.Task
	for _, object := range objects {
		task := slim(object.(*v1alpha1.Task))
		delete(gone, keyOf(task))
		if old := f.tasks[keyOf(task)]; old == nil || old.ResourceVersion != task.ResourceVersion {
			f.tasks[keyOf(task)], changed = task, append(changed, task)
		}
	}
	for name, task := range gone {
		if f.namespace == "" || f.namespace == name.Namespace {
			delete(f.tasks, name)
			changed = append(changed, task)
		}
	}
	first := !f.listed
	if f.listed = true; first {
		if f.unfilled--; f.unfilled == 0 {
			close(f.filled)
		}
	}
	f.mu.Unlock()
	if !first { // subscribe announces the first list
		f.announce(changed...)
	}
	return nil
}

func (f *feed) Resync() error { return nil }

// Transformer keeps the reflector from holding every whole Task while it lists.
func (f *feed) Transformer() toolscache.TransformFunc {
	return func(object any) (any, error) { return slim(object.(*v1alpha1.Task)), nil }
}
