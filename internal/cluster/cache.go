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
)

// Key names an object.
type Key = types.NamespacedName

// KeyOf is an object's Key.
func KeyOf(object metav1.Object) Key {
	return Key{Namespace: object.GetNamespace(), Name: object.GetName()}
}

// CacheOptions say what a [Cache] holds.
type CacheOptions struct {
	Resource string
	// Namespaces is {""} for all.
	Namespaces []string
	Labels     labels.Selector
	// Optional makes a missing CRD or role count as an empty list, for a kind that an older install lacks.
	Optional bool
	// OnCurrent, if set, is called when [Cache.IsCurrent] has become true for a namespace.
	OnCurrent func()
}

// Cache holds an entry E for each object of one kind. They may lag the API server, and are shared: nothing may write to one.
//
// It takes the place of the manager's cache, which fails an operator in three ways. One namespace that
// cannot be listed keeps it from ever syncing. Its informers wait up to 1.6 s before they list again
// after an outage, and resume a watch across a restore of etcd. Without WatchList, they hold every
// whole Task before they reduce it.
type Cache[E metav1.Object] struct {
	options CacheOptions
	// follow feeds the cache with one namespace, until its context ends.
	follow func(context.Context, Selection)
	// synced is closed first, and announced once the subscribers have been told of the first lists.
	synced, announced chan struct{}

	// mu guards the rest.
	mu      sync.RWMutex
	objects map[Key]E
	// listed has an entry for each namespace that has answered: true for a list, and false for a refusal.
	listed map[string]bool
	// current is whether a namespace's objects are being followed without a break.
	current map[string]bool
	// paused is whether that break is a wait that the API server has asked for.
	paused map[string]bool
	// currentSince is when that last became true for one.
	currentSince time.Time
	subscribers  []func(...E)
}

// NewCache returns a cache that is empty until it is started. reduce makes the entry of an object, and may change
// that object. old is the entry of its last version. It is nil if there is none, or if etcd may have been restored since.
func NewCache[T any, P Object[T], E metav1.Object](client *Client, options CacheOptions, reduce func(object P, old E) E) *Cache[E] {
	c := &Cache[E]{
		options: options, synced: make(chan struct{}), announced: make(chan struct{}),
		objects: map[Key]E{}, listed: map[string]bool{}, current: map[string]bool{}, paused: map[string]bool{},
	}
	c.follow = func(ctx context.Context, selection Selection) {
		Follow[T, E, P](ctx, client, selection, namespaceStore[T, P, E]{c, selection.Namespace, reduce})
	}
	return c
}

// Start follows the objects until ctx ends.
func (c *Cache[E]) Start(ctx context.Context) error {
	var namespaces sync.WaitGroup
	for _, namespace := range c.options.Namespaces {
		namespaces.Go(func() {
			c.follow(ctx, Selection{Resource: c.options.Resource, Namespace: namespace, Labels: c.options.Labels, Optional: c.options.Optional})
		})
	}
	namespaces.Wait()
	return nil
}

// HasSynced reports whether every namespace has been listed or refused, and at least one has been listed.
func (c *Cache[E]) HasSynced() bool { return isClosed(c.synced) }

// Announced is closed once the cache has synced, and has told its subscribers of every object.
func (c *Cache[E]) Announced() <-chan struct{} { return c.announced }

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
func (c *Cache[E]) IsCurrent(namespace string) bool {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return isClosed(c.announced) && (c.current[""] || c.current[namespace])
}

// IsPaused reports whether the watch of a namespace waits out a 429. Unlike an API server that is away, that one takes writes meanwhile.
func (c *Cache[E]) IsPaused(namespace string) bool {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return c.paused[""] || c.paused[namespace]
}

// CurrentFor is how long ago a namespace last became current.
func (c *Cache[E]) CurrentFor() time.Duration {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return time.Since(c.currentSince)
}

// Len is how many objects there are.
func (c *Cache[E]) Len() int {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return len(c.objects)
}

// Get returns nil if there is no such object.
func (c *Cache[E]) Get(key Key) E {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return c.objects[key]
}

// List returns every object, in no order.
func (c *Cache[E]) List() []E {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return slices.AppendSeq(make([]E, 0, len(c.objects)), maps.Values(c.objects))
}

// Subscribe tells changed of every object once the cache has synced, and then of each that is added,
// changed or removed. changed must not block, nor keep or reorder its slice.
func (c *Cache[E]) Subscribe(changed func(...E)) {
	c.mu.Lock()
	c.subscribers = append(c.subscribers, changed)
	c.mu.Unlock()
	if c.HasSynced() {
		changed(c.List()...)
	}
}

// Notify tells the subscribers of objects as if those had changed.
func (c *Cache[E]) Notify(objects ...E) {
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
func (c *Cache[E]) NotifyAll() { c.Notify(c.List()...) }

// answered notes a namespace's answer, and reports whether that has made the cache synced.
func (c *Cache[E]) answered(namespace string, listed bool) bool {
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
type namespaceStore[T any, P Object[T], E metav1.Object] struct {
	*Cache[E]
	namespace string
	reduce    func(P, E) E
}

func (s namespaceStore[T, P, E]) Reduce(object *T) E {
	var old E
	if s.IsCurrent(s.namespace) {
		old = s.Get(KeyOf(P(object)))
	}
	return s.reduce(object, old)
}

func (s namespaceStore[T, P, E]) Put(object E) {
	s.mu.Lock()
	s.objects[KeyOf(object)] = object
	s.mu.Unlock()
	s.Notify(object)
}

func (s namespaceStore[T, P, E]) Remove(object E) {
	s.mu.Lock()
	delete(s.objects, KeyOf(object))
	s.mu.Unlock()
	s.Notify(object)
}

// Replace counts every object as changed, because after a restore an equal version proves nothing.
func (s namespaceStore[T, P, E]) Replace(objects []E, _ string) {
	s.mu.Lock()
	gone := map[Key]E{}
	for key, object := range s.objects {
		if s.namespace == "" || s.namespace == key.Namespace {
			gone[key] = object
			delete(s.objects, key)
		}
	}
	for _, object := range objects {
		s.objects[KeyOf(object)] = object
		delete(gone, KeyOf(object))
	}
	s.mu.Unlock()
	if !s.answer(true) {
		s.Notify(slices.AppendSeq(objects, maps.Values(gone))...)
	}
	s.setCurrent(true)
}

// Failed keeps the objects that it has. If a role is taken away, a Destination must not stop signing.
func (s namespaceStore[T, P, E]) Failed(err error) {
	absent := errors.Is(err, ErrAbsent)
	if absent || IsUnavailable(err) {
		s.answer(absent)
	}
	s.setCurrent(absent)
}

// Paused keeps the objects too, but a change to them may be on its way.
func (s namespaceStore[T, P, E]) Paused() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.current[s.namespace], s.paused[s.namespace] = false, true
}

func (s namespaceStore[T, P, E]) Resumed() { s.setCurrent(true) }

// answer reports whether the namespace's answer has made the cache synced, and then announces every object.
func (s namespaceStore[T, P, E]) answer(listed bool) bool {
	if !s.answered(s.namespace, listed) {
		return false
	}
	s.NotifyAll()
	close(s.announced)
	s.onCurrent()
	return true
}

func (s namespaceStore[T, P, E]) setCurrent(current bool) {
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

func (s namespaceStore[T, P, E]) onCurrent() {
	if s.options.OnCurrent != nil {
		s.options.OnCurrent()
	}
}
