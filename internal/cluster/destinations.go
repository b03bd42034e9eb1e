package cluster

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/sender"
)

// Destinations is a cache of Destinations that knows which one applies to a webhook.
type Destinations struct {
	*Cache[v1alpha1.Destination, *v1alpha1.Destination]
	changed func(affects func(namespace string, hook *v1alpha1.Webhook) bool)

	// indexing lets one change in at a time. Match never waits for it.
	indexing sync.Mutex

	// mu guards the two maps, and is held only to get or set their entries. A stored list never changes.
	mu    sync.RWMutex
	byKey map[Key]prefixed
	// byOrigin has the longest prefix first, and then the oldest Destination.
	byOrigin map[origin][]prefixed
}

type origin struct{ namespace, origin string }

type prefixed struct {
	*v1alpha1.Destination
	prefix sender.Prefix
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
	Prefix      sender.Prefix
	// Outside says that the URL is not safely within Prefix, so the webhook must not be sent.
	Outside bool
	// Orphaned says that the webhook has lost the Destination that it had. That was deleted, or has Moved to another prefix.
	Orphaned, Moved bool
	// HTTPSTwin names a Destination that would apply if the URL began with https.
	HTTPSTwin string
}

// Former is the Destination that has held a Task back or been applied to it, as it was then. The zero value is none.
type Former struct{ Name, Prefix string }

// FormerOf is the one that a status names. An earlier release, or an older CRD, has left out the prefix.
func FormerOf(status *v1alpha1.TaskStatus) Former {
	return Former{Name: status.Destination, Prefix: status.DestinationPrefix}
}

// MatchFormer is the Match of a webhook that matches no Destination, and had one. It is not sent bare, unless its
// own URL has left the prefix: then the result is false. The URL may be empty if it is not known.
func (d *Destinations) MatchFormer(namespace string, former Former, url string) (Match, bool) {
	if former.Name == "" {
		return Match{}, false
	}
	match := d.Match(namespace, former.Name, "")
	exists := match.Destination != nil
	prefix, prefixErr := sender.ParseURL(former.Prefix)
	target, targetErr := sender.ParseURL(url)
	switch {
	case targetErr != nil && exists: // it stands in until the URL is known
		return match, true
	case prefixErr != nil && exists:
		return Match{}, false
	case prefixErr == nil && targetErr == nil && !prefix.Prefix().Matches(target):
		return Match{}, false
	}
	return Match{Name: former.Name, Orphaned: true, Moved: exists}, true
}

// Match finds the Destination with this name or, if that is empty, the one for a URL. The URL may be
// empty if it is not known.
func (d *Destinations) Match(namespace, name, url string) Match {
	d.mu.RLock()
	found, anyExists := d.byKey[Key{Namespace: namespace, Name: name}], len(d.byKey) > 0
	d.mu.RUnlock()
	if !anyExists {
		return Match{Name: name}
	}
	target, err := sender.ParseURL(url)
	if err == nil && name == "" {
		found = d.longest(namespace, target)
		if found.Destination == nil {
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

func (d *Destinations) longest(namespace string, target *sender.URL) prefixed {
	own := target.Prefix()
	d.mu.RLock()
	candidates := d.byOrigin[origin{namespace, own.Origin}]
	d.mu.RUnlock()
	for _, candidate := range candidates {
		if candidate.prefix.Holds(own) {
			return candidate
		}
	}
	return prefixed{}
}

// index takes in Destinations that have changed, and then says which webhooks that may affect.
func (d *Destinations) index(changed ...*v1alpha1.Destination) {
	d.indexing.Lock()
	entries := map[Key]prefixed{}
	for _, destination := range changed {
		entries[KeyOf(destination)] = withPrefix(d.Get(KeyOf(destination)))
	}
	lists := d.listsWith(entries)
	d.store(entries, lists)
	d.indexing.Unlock()

	d.changed(func(namespace string, hook *v1alpha1.Webhook) bool {
		_, named := entries[Key{Namespace: namespace, Name: hook.Destination}]
		_, sameOrigin := lists[origin{namespace, slimOrigin(hook.URL)}]
		return hook.URLRef != nil || named || sameOrigin
	})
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
func (d *Destinations) listsWith(entries map[Key]prefixed) map[origin][]prefixed {
	lists := map[origin][]prefixed{}
	for key, entry := range entries {
		if entry.Destination != nil {
			at := origin{key.Namespace, entry.prefix.Origin}
			lists[at] = append(lists[at], entry)
		}
		if old, ok := d.byKey[key]; ok {
			at := origin{key.Namespace, old.prefix.Origin}
			lists[at] = slices.Clip(lists[at]) // it gets a new list, even if none joins it
		}
	}
	for at, list := range lists {
		for _, other := range d.byOrigin[at] {
			if _, replaced := entries[KeyOf(other.Destination)]; !replaced {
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
func (d *Destinations) store(entries map[Key]prefixed, lists map[origin][]prefixed) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for key, entry := range entries {
		if entry.Destination == nil {
			delete(d.byKey, key)
		} else {
			d.byKey[key] = entry
		}
	}
	for at, list := range lists {
		if len(list) == 0 {
			delete(d.byOrigin, at)
		} else {
			d.byOrigin[at] = list
		}
	}
}

// confirmAbsent reports whether a resource is still refused once Tasks are known to be served. An API
// server that is starting refuses everything for a moment, and that must not pass for a missing CRD.
func (c *Client) confirmAbsent(ctx context.Context, selection Selection) bool {
	ctx, cancel := context.WithTimeout(ctx, CallTimeout)
	defer cancel()
	return c.Ping(ctx, selection.Namespace) == nil && IsUnavailable(c.request(selection, matchingNothing).Do(ctx).Error())
}
