package destination

import (
	"cmp"
	"slices"
	"sync"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/sender"
)

// Index is a cache of Destinations that knows which one applies to a webhook.
type Index struct {
	*cluster.Cache[*v1alpha1.Destination]
	changed func(Change)

	// indexing lets one change in at a time. Match never waits for it.
	indexing sync.Mutex

	// mu guards the two maps, and is held only to get or set their entries. A stored list never changes.
	mu    sync.RWMutex
	byKey map[cluster.Key]prefixed
	// byOrigin has the longest prefix first, and then the oldest Destination.
	byOrigin map[origin][]prefixed
}

type origin struct{ namespace, origin string }

type prefixed struct {
	*v1alpha1.Destination
	prefix sender.Prefix
}

// NewIndex returns an Index that is empty until it is started. A missing CRD or role counts as there being no
// Destinations. changed is told of each change.
func NewIndex(client *cluster.Client, namespaces []string, changed func(Change)) *Index {
	x := &Index{changed: changed, byKey: map[cluster.Key]prefixed{}, byOrigin: map[origin][]prefixed{}}
	options := cluster.CacheOptions{Resource: "destinations", Namespaces: namespaces, Optional: true, OnCurrent: func() { changed(Change{all: true}) }}
	x.Cache = cluster.NewCache(client, options, func(destination, _ *v1alpha1.Destination) *v1alpha1.Destination {
		destination.ManagedFields = nil
		return destination
	})
	x.Subscribe(x.index)
	return x
}

// Change is some Destinations that have come, changed or gone.
type Change struct {
	all     bool
	entries map[cluster.Key]prefixed
	lists   map[origin][]prefixed
}

// Affects reports whether a webhook may have another Match, or be held back otherwise. Its arguments are those of [Index.Match].
func (c Change) Affects(namespace, name string, url *sender.URL) bool {
	if _, named := c.entries[cluster.Key{Namespace: namespace, Name: name}]; named || c.all {
		return true
	}
	if url == nil {
		return false
	}
	_, sameOrigin := c.lists[origin{namespace, url.Prefix().Origin}]
	return sameOrigin
}

func (x *Index) longest(namespace string, target *sender.URL) prefixed {
	own := target.Prefix()
	x.mu.RLock()
	candidates := x.byOrigin[origin{namespace, own.Origin}]
	x.mu.RUnlock()
	for _, candidate := range candidates {
		if candidate.prefix.Holds(own) {
			return candidate
		}
	}
	return prefixed{}
}

// index takes in Destinations that have changed, and then says which webhooks that may affect.
func (x *Index) index(changed ...*v1alpha1.Destination) {
	x.indexing.Lock()
	entries := map[cluster.Key]prefixed{}
	for _, destination := range changed {
		entries[cluster.KeyOf(destination)] = withPrefix(x.Get(cluster.KeyOf(destination)))
	}
	lists := x.listsWith(entries)
	x.store(entries, lists)
	x.indexing.Unlock()

	x.changed(Change{entries: entries, lists: lists})
}

// withPrefix takes nil for a Destination that is gone.
func withPrefix(destination *v1alpha1.Destination) prefixed {
	if destination == nil {
		return prefixed{}
	}
	url, err := sender.ParseURL(destination.Spec.URLPrefix)
	if err != nil { // it matches nothing, and its status says so
		return prefixed{Destination: destination}
	}
	return prefixed{Destination: destination, prefix: url.Prefix()}
}

// listsWith returns a new list for each origin that the entries leave or join. Its caller holds
// indexing, so nothing writes to the maps meanwhile.
func (x *Index) listsWith(entries map[cluster.Key]prefixed) map[origin][]prefixed {
	lists := map[origin][]prefixed{}
	for key, entry := range entries {
		if entry.Destination != nil {
			at := origin{key.Namespace, entry.prefix.Origin}
			lists[at] = append(lists[at], entry)
		}
		if old, ok := x.byKey[key]; ok {
			at := origin{key.Namespace, old.prefix.Origin}
			lists[at] = slices.Clip(lists[at]) // it gets a new list, even if none joins it
		}
	}
	for at, list := range lists {
		for _, other := range x.byOrigin[at] {
			if _, replaced := entries[cluster.KeyOf(other.Destination)]; !replaced {
				list = append(list, other)
			}
		}
		slices.SortFunc(list, byPrecedence)
		lists[at] = list
	}
	return lists
}

func byPrecedence(a, b prefixed) int {
	return cmp.Or(cmp.Compare(len(b.prefix.Path), len(a.prefix.Path)), a.CreationTimestamp.Compare(b.CreationTimestamp.Time), cmp.Compare(a.Name, b.Name))
}

// store makes a change in one step, so that a Destination is never missing from its list.
func (x *Index) store(entries map[cluster.Key]prefixed, lists map[origin][]prefixed) {
	x.mu.Lock()
	defer x.mu.Unlock()
	for key, entry := range entries {
		if entry.Destination == nil {
			delete(x.byKey, key)
		} else {
			x.byKey[key] = entry
		}
	}
	for at, list := range lists {
		if len(list) == 0 {
			delete(x.byOrigin, at)
		} else {
			x.byOrigin[at] = list
		}
	}
}
