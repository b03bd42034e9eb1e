package store

import (
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tasker-operator/tasker/internal/destination"
	"github.com/tasker-operator/tasker/internal/sender"
)

const (
	// matchLife is how long a match is reused. It is about what the watch of Destinations lags anyway.
	matchLife = 20 * time.Millisecond

	maxMatches = 4096
)

// matchCache spares a filter the parsing of 100,000 URLs, most of which begin alike.
type matchCache struct{ latest atomic.Pointer[recentMatches] }

// recentMatches are those that were made since one time.
type recentMatches struct {
	since time.Time
	// slashes is the most that any Destination's prefix has.
	slashes int

	// mu guards known, and is held only to get or set an entry.
	mu    sync.Mutex
	known map[matchKey]destination.Match
}

type matchKey struct{ named, url string }

// match returns the Destination for a webhook. It does not tell whether the URL is outside the prefix.
func (s *Store) match(named, url string) destination.Match {
	recent := s.recentMatches()
	key := matchKey{named, startOf(url, recent.slashes)}
	recent.mu.Lock()
	match, known := recent.known[key]
	recent.mu.Unlock()
	if known {
		return match
	}
	match = s.destinations.Match(s.namespace, named, parseOrNil(key.url))
	recent.mu.Lock()
	defer recent.mu.Unlock()
	if len(recent.known) < maxMatches {
		recent.known[key] = match
	}
	return match
}

// recentMatches starts anew once matchLife has passed. Requests that do so together do no harm.
func (s *Store) recentMatches() *recentMatches {
	if recent := s.matches.latest.Load(); recent != nil && time.Since(recent.since) <= matchLife {
		return recent
	}
	slashes := len("//")
	for _, destination := range s.destinations.List() {
		slashes = max(slashes, strings.Count(destination.Spec.URLPrefix, "/"))
	}
	recent := &recentMatches{since: time.Now(), slashes: slashes, known: map[matchKey]destination.Match{}}
	s.matches.latest.Store(recent)
	return recent
}

// startOf is the part of a URL that decides whether it matches a prefix with up to so many slashes.
func startOf(url string, slashes int) string {
	if strings.Contains(url, "@") { // which can make all of it invalid
		return url
	}
	for i := range len(url) {
		if url[i] == '/' {
			slashes--
		}
		if slashes < 0 || url[i] == '?' || url[i] == '#' {
			return url[:i+1]
		}
	}
	return url
}

// parseOrNil returns nil for a URL that is in a Secret, or is not valid.
func parseOrNil(text string) *sender.URL {
	url, err := sender.ParseURL(text)
	if err != nil {
		return nil
	}
	return url
}
