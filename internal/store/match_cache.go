package store

import (
	"strings"
	"sync"
	"time"

	"github.com/tasker-operator/tasker/internal/cluster"
)

const (
	// matchLife is how long a match is reused. It is about what the watch of Destinations lags anyway.
	matchLife = 20 * time.Millisecond

	maxMatches = 4096
)

// matchCache spares a filter the parsing of 100,000 URLs, most of which begin alike.
type matchCache struct {
	mu    sync.Mutex
	since time.Time
	// slashes is the most that any Destination's prefix has.
	slashes int
	known   map[matchKey]cluster.Match
}

type matchKey struct{ named, url string }

// match returns the Destination for a webhook. It does not tell whether the URL is outside the prefix.
func (s *Store) match(named, url string) cluster.Match {
	c := &s.matches
	c.mu.Lock()
	defer c.mu.Unlock()
	if time.Since(c.since) > matchLife {
		c.since, c.slashes, c.known = time.Now(), len("//"), map[matchKey]cluster.Match{}
		for _, destination := range s.destinations.List() {
			c.slashes = max(c.slashes, strings.Count(destination.Spec.URLPrefix, "/"))
		}
	}
	key := matchKey{named, startOf(url, c.slashes)}
	match, known := c.known[key]
	if !known {
		if match = s.destinations.Match(s.namespace, named, key.url); len(c.known) < maxMatches {
			c.known[key] = match
		}
	}
	return match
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
