package destination

import (
	"cmp"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/sender"
)

// Match is what the Destinations say of one webhook.
type Match struct {
	// Name is that of the Destination which applies, or which the webhook needs. It is empty if there is none.
	Name string
	// Destination is nil if there is none, or if the webhook has to wait for one.
	Destination *v1alpha1.Destination
	Prefix      sender.Prefix
	// Outside says that the URL is not safely within Prefix, so the webhook must not be sent.
	Outside bool

	// lost is set if the webhook has lost the Destination that it had. That was deleted, or has moved to another prefix.
	lost  Former
	moved bool
	// httpsTwin names a Destination that would apply if the URL began with https.
	httpsTwin string
}

// IsOpen reports whether a Destination applies, and lets the webhook be sent.
func (m Match) IsOpen() bool {
	return m.Destination != nil && !m.Outside && !m.Destination.Spec.Suspend
}

func (m Match) describe() lifecycle.Destination {
	d := lifecycle.Destination{Name: m.Name, Orphaned: m.lost.Name != "", Moved: m.moved, FormerPrefix: m.lost.Prefix, HTTPSTwin: m.httpsTwin}
	if m.Destination != nil {
		d.Spec = &m.Destination.Spec
	}
	return d
}

// Published is a Match as the rules need it, by what the Destination's status shows. It is for programs other than its operator.
func (m Match) Published() lifecycle.Destination {
	if m.Destination == nil {
		return m.describe()
	}
	return lifecycle.Published(m.Name, m.Destination)
}

// Match finds the Destination with this name or, if that is empty, the one for a URL. url is nil if it is not known.
func (x *Index) Match(namespace, name string, url *sender.URL) Match {
	x.mu.RLock()
	found, anyExists := x.byKey[cluster.Key{Namespace: namespace, Name: name}], len(x.byKey) > 0
	x.mu.RUnlock()
	if !anyExists {
		return Match{Name: name}
	}
	if url != nil && name == "" {
		found = x.longest(namespace, url)
		if found.Destination == nil {
			return Match{httpsTwin: nameOf(x.longest(namespace, url.Secured()))}
		}
	}
	return Match{
		Name: cmp.Or(name, nameOf(found)), Destination: found.Destination, Prefix: found.prefix,
		Outside: found.Destination != nil && url != nil && !found.prefix.Contains(url),
	}
}

func nameOf(p prefixed) string {
	if p.Destination == nil {
		return ""
	}
	return p.Name
}

// Former is the Destination that has held a Task back or been applied to it, as it was then. The zero value is none.
type Former struct{ Name, Prefix string }

// FormerOf is the one that a status names. An earlier release, or an older CRD, has left out the prefix.
func FormerOf(status *v1alpha1.TaskStatus) Former {
	return Former{Name: status.Destination, Prefix: status.DestinationPrefix}
}

// MatchAfter is Match for a webhook that may have had a Destination. Such a webhook is not sent without one, unless
// its own URL has left the prefix.
func (x *Index) MatchAfter(former Former, namespace, name string, url *sender.URL) Match {
	match := x.Match(namespace, name, url)
	if match.Name != "" || former.Name == "" {
		return match
	}
	last := x.Match(namespace, former.Name, nil)
	exists := last.Destination != nil
	prefix, err := sender.ParseURL(former.Prefix)
	switch {
	case url == nil && exists: // it stands in until the URL is known
		return last
	case err != nil && exists: // it cannot be told which of the two has moved
		return match
	case err == nil && url != nil && !prefix.Prefix().Matches(url):
		return match
	}
	return Match{Name: former.Name, lost: former, moved: exists}
}
