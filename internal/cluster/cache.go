package cluster

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/types"

	"github.com/tasker-operator/tasker/api/v1alpha1"
)

// Key names an object.
type Key = types.NamespacedName

// KeyOf is an object's Key.
func KeyOf(object metav1.Object) Key {
	return Key{Namespace: object.GetNamespace(), Name: object.GetName()}
}

// CacheOptions say what a [Cache] holds.
type CacheOptions[T any] struct {
	Resource string
	// Namespaces is {""} for all.
	Namespaces []string
	Labels     labels.Selector
	// Transform cuts an object down, in place, before it is kept.
	Transform func(*T)
	// Optional makes a missing CRD or role count as an empty list, for a kind that an older install lacks.
	Optional bool
	// OnCurrent, if set, is called when [Cache.IsCurrent] has become true for a namespace.
	OnCurrent func()
}

// Cache holds the objects of one kind. They may lag the API server, and are shared: nothing may write to one.
//
// It takes the place of the manager's cache, which fails an operator in three ways. One namespace that
// cannot be listed keeps it from ever syncing. Its informers wait up to 1.6 s before they list again
// after an outage, and resume a watch across a restore of etcd. Without WatchList, they hold every
// whole Task before they apply a transform.
type Cache[T any, P Object[T]] struct {
	client  *Client
	options CacheOptions[T]
	// synced is closed first, and announced once the subscribers have been told of the first lists.
	synced, announced chan struct{}

	// mu guards the rest.
	mu      sync.RWMutex
	objects map[Key]*T
	// listed has an entry for each namespace that has answered: true for a list, and false for a refusal.
	listed map[string]bool
	// current is whether a namespace's objects are being followed without a break.
	current map[string]bool
	// paused is whether that break is a wait that the API server has asked for.
	paused map[string]bool
	// currentSince is when that last became true for one.
	currentSince time.Time
	subscribers  []func(...*T)
}

// TaskCache holds Tasks that [SlimTask] has cut down.
type TaskCache = Cache[v1alpha1.Task, *v1alpha1.Task]

// NewCache returns a cache that is empty until it is started.
func NewCache[T any, P Object[T]](client *Client, options CacheOptions[T]) *Cache[T, P] {
	return &Cache[T, P]{
		client: client, options: options, synced: make(chan struct{}), announced: make(chan struct{}),
		objects: map[Key]*T{}, listed: map[string]bool{}, current: map[string]bool{}, paused: map[string]bool{},
	}
}

// Start follows the objects until ctx ends.
func (c *Cache[T, P]) Start(ctx context.Context) error {
	var namespaces sync.WaitGroup
	for _, namespace := range c.options.Namespaces {
		namespaces.Go(func() {
			selection := Selection{Resource: c.options.Resource, Namespace: namespace, Labels: c.options.Labels, Optional: c.options.Optional}
			Follow[T, *T, P](ctx, c.client, selection, namespaceStore[T, P]{c, namespace})
		})
	}
	namespaces.Wait()
	return nil
}

// HasSynced reports whether every namespace has been listed or refused, and at least one has been listed.
func (c *Cache[T, P]) HasSynced() bool { return isClosed(c.synced) }

// Announced is closed once the cache has synced, and has told its subscribers of every object.
func (c *Cache[T, P]) Announced() <-chan struct{} { return c.announced }

func isClosed(signal <-chan struct{}) bool {
	select {
	case <-signal:
		return true
	default:
		return false
	}
}

// IsCurrent reports whether the objects of a namespace have been listed, and the subscribers told of
// them, since the API server was last away.
func (c *Cache[T, P]) IsCurrent(namespace string) bool {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return isClosed(c.announced) && (c.current[""] || c.current[namespace])
}

// IsPaused reports whether the watch of a namespace waits out a 429. Unlike an API server that is away, that one takes writes meanwhile.
func (c *Cache[T, P]) IsPaused(namespace string) bool {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return c.paused[""] || c.paused[namespace]
}

// CurrentFor is how long ago a namespace last became current.
func (c *Cache[T, P]) CurrentFor() time.Duration {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return time.Since(c.currentSince)
}

// Len is how many objects there are.
func (c *Cache[T, P]) Len() int {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return len(c.objects)
}

// Get returns nil if there is no such object.
func (c *Cache[T, P]) Get(key Key) *T {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return c.objects[key]
}

// List returns every object, in no order.
func (c *Cache[T, P]) List() []*T {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return slices.AppendSeq(make([]*T, 0, len(c.objects)), maps.Values(c.objects))
}

// Subscribe tells changed of every object once the cache has synced, and then of each that is added,
// changed or removed. changed must not block, nor keep or reorder its slice.
func (c *Cache[T, P]) Subscribe(changed func(...*T)) {
	c.mu.Lock()
	c.subscribers = append(c.subscribers, changed)
	c.mu.Unlock()
	if c.HasSynced() {
		changed(c.List()...)
	}
}

// Notify tells the subscribers of objects as if those had changed.
func (c *Cache[T, P]) Notify(objects ...*T) {
	c.mu.RLock()
	subscribers := c.subscribers
	c.mu.RUnlock()
	if c.HasSynced() {
		for _, changed := range subscribers {
			changed(objects...)
		}
	}
}

// NotifyAll is Notify for every object.
func (c *Cache[T, P]) NotifyAll() { c.Notify(c.List()...) }

// answered notes a namespace's answer, and reports whether that has made the cache synced.
func (c *Cache[T, P]) answered(namespace string, listed bool) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.listed[namespace] = listed
	if c.HasSynced() || len(c.listed) < len(c.options.Namespaces) || !slices.Contains(slices.Collect(maps.Values(c.listed)), true) {
		return false
	}
	close(c.synced)
	return true
}

// namespaceStore is the part of a cache that one namespace feeds.
type namespaceStore[T any, P Object[T]] struct {
	*Cache[T, P]
	namespace string
}

func (s namespaceStore[T, P]) Reduce(object *T) *T {
	s.options.Transform(object)
	return object
}

func (s namespaceStore[T, P]) Put(object *T) {
	s.mu.Lock()
	s.objects[KeyOf(P(object))] = object
	s.mu.Unlock()
	s.Notify(object)
}

func (s namespaceStore[T, P]) Remove(object *T) {
	s.mu.Lock()
	delete(s.objects, KeyOf(P(object)))
	s.mu.Unlock()
	s.Notify(object)
}

// Replace counts every object as changed, because after a restore an equal version proves nothing.
func (s namespaceStore[T, P]) Replace(objects []*T, _ string) {
	s.mu.Lock()
	gone := map[Key]*T{}
	for key, object := range s.objects {
		if s.namespace == "" || s.namespace == key.Namespace {
			gone[key] = object
			delete(s.objects, key)
		}
	}
	for _, object := range objects {
		s.objects[KeyOf(P(object))] = object
		delete(gone, KeyOf(P(object)))
	}
	s.mu.Unlock()
	if !s.answer(true) {
		s.Notify(slices.AppendSeq(objects, maps.Values(gone))...)
	}
	s.setCurrent(true)
}

// Failed keeps the objects that it has. If a role is taken away, a Destination must not stop signing.
func (s namespaceStore[T, P]) Failed(err error) {
	absent := errors.Is(err, ErrAbsent)
	if absent || IsUnavailable(err) {
		s.answer(absent)
	}
	s.setCurrent(absent)
}

// Paused keeps the objects too, but a change to them may be on its way.
func (s namespaceStore[T, P]) Paused() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.current[s.namespace], s.paused[s.namespace] = false, true
}

func (s namespaceStore[T, P]) Resumed() { s.setCurrent(true) }

// answer reports whether the namespace's answer has made the cache synced, and then announces every object.
func (s namespaceStore[T, P]) answer(listed bool) bool {
	if !s.answered(s.namespace, listed) {
		return false
	}
	s.NotifyAll()
	close(s.announced)
	s.onCurrent()
	return true
}

func (s namespaceStore[T, P]) setCurrent(current bool) {
	s.mu.Lock()
	became := current && !s.current[s.namespace]
	delete(s.paused, s.namespace)
	if s.current[s.namespace] = current; became {
		s.currentSince = time.Now()
	}
	s.mu.Unlock()
	if became {
		s.onCurrent()
	}
}

func (s namespaceStore[T, P]) onCurrent() {
	if s.options.OnCurrent != nil {
		s.options.OnCurrent()
	}
}
