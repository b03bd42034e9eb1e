package cluster

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/webhook"
)

// Destinations is a cache of Destinations that knows which one applies to a webhook.
type Destinations struct {
	*Cache[v1alpha1.Destination, *v1alpha1.Destination]
	changed func(affects func(namespace string, hook *v1alpha1.Webhook) bool)

	// mu guards the index.
	mu    sync.RWMutex
	byKey map[Key]prefixed
	// byOrigin has the longest prefix first, and then the oldest Destination.
	byOrigin map[origin][]prefixed
}

type origin struct{ namespace, origin string }

type prefixed struct {
	*v1alpha1.Destination
	prefix webhook.Prefix
}

// NewDestinations returns a cache that is empty until it is started. A missing CRD or role counts as
// there being no Destinations. changed is told which webhooks each change may affect.
func NewDestinations(client *Client, namespaces []string, changed func(affects func(namespace string, hook *v1alpha1.Webhook) bool)) *Destinations {
	d := &Destinations{changed: changed, byKey: map[Key]prefixed{}, byOrigin: map[origin][]prefixed{}}
	d.Cache = NewCache(client, CacheOptions[v1alpha1.Destination]{
		Resource: "destinations", Namespaces: namespaces, Optional: true,
		Transform: func(destination *v1alpha1.Destination) { destination.ManagedFields = nil },
		OnCurrent: func() { changed(func(string, *v1alpha1.Webhook) bool { return true }) },
	})
	d.Subscribe(d.index)
	return d
}

// Match is what the Destinations say of one webhook.
type Match struct {
	// Name is that of the Destination which applies, or which the webhook asks for. It is empty if there is none.
	Name string
	// Destination is nil if there is none, or if it does not exist.
	Destination *v1alpha1.Destination
	Prefix      webhook.Prefix
	// Outside says that the URL is not safely within Prefix, so the webhook must not be sent.
	Outside bool
	// HTTPSTwin names a Destination that would apply if the URL began with https.
	HTTPSTwin string
}

// Match finds the Destination with this name or, if that is empty, the one for a URL. The URL may be
// empty if it is not known.
func (d *Destinations) Match(namespace, name, url string) Match {
	d.mu.RLock()
	defer d.mu.RUnlock()
	if len(d.byKey) == 0 {
		return Match{Name: name}
	}
	found := d.byKey[Key{Namespace: namespace, Name: name}]
	target, err := webhook.ParseURL(url)
	if err == nil && name == "" {
		if found = d.longest(namespace, target); found.Destination == nil {
			return Match{HTTPSTwin: nameOf(d.longest(namespace, target.Secured()))}
		}
	}
	return Match{
		Name: cmp.Or(name, nameOf(found)), Destination: found.Destination, Prefix: found.prefix,
		Outside: found.Destination != nil && err == nil && !found.prefix.Contains(target),
	}
}

func nameOf(p prefixed) string {
	if p.Destination == nil {
		return ""
	}
	return p.Name
}

func (d *Destinations) longest(namespace string, target *webhook.URL) prefixed {
	own := target.Prefix()
	for _, candidate := range d.byOrigin[origin{namespace, own.Origin}] {
		if candidate.prefix.Holds(own) {
			return candidate
		}
	}
	return prefixed{}
}

// index takes in Destinations that have changed, and then says which webhooks that may affect.
func (d *Destinations) index(changed ...*v1alpha1.Destination) {
	keys, origins := map[Key]bool{}, map[origin]bool{}
	d.mu.Lock()
	for _, destination := range changed {
		key := KeyOf(destination)
		keys[key] = true
		if old, ok := d.byKey[key]; ok {
			at := origin{key.Namespace, old.prefix.Origin}
			delete(d.byKey, key)
			d.byOrigin[at], origins[at] = slices.DeleteFunc(d.byOrigin[at], func(p prefixed) bool { return p.Name == key.Name }), true
		}
		if current := d.Get(key); current != nil {
			entry := prefixed{Destination: current}
			if url, err := webhook.ParseURL(current.Spec.URLPrefix); err == nil { // else it matches nothing, and its status says so
				entry.prefix = url.Prefix()
			}
			at := origin{key.Namespace, entry.prefix.Origin}
			d.byKey[key], d.byOrigin[at], origins[at] = entry, append(d.byOrigin[at], entry), true
		}
	}
	for at := range origins {
		slices.SortFunc(d.byOrigin[at], func(a, b prefixed) int {
			return cmp.Or(cmp.Compare(len(b.prefix.Path), len(a.prefix.Path)), a.CreationTimestamp.Compare(b.CreationTimestamp.Time), cmp.Compare(a.Name, b.Name))
		})
		if len(d.byOrigin[at]) == 0 {
			delete(d.byOrigin, at)
		}
	}
	d.mu.Unlock()

	d.changed(func(namespace string, hook *v1alpha1.Webhook) bool {
		return hook.URLRef != nil || keys[Key{Namespace: namespace, Name: hook.Destination}] || origins[origin{namespace, slimOrigin(hook.URL)}]
	})
}

// confirmAbsent reports whether a resource is still refused once Tasks are known to be served. An API
// server that is starting refuses everything for a moment, and that must not pass for a missing CRD.
func (c *Client) confirmAbsent(ctx context.Context, selection Selection) bool {
	ctx, cancel := context.WithTimeout(ctx, CallTimeout)
	defer cancel()
	return c.Ping(ctx, selection.Namespace) == nil && IsUnavailable(c.request(selection, matchingNothing).Do(ctx).Error())
}
