package sender

import (
	"slices"
	"sync"
	"time"
)

// idleTimeout is below the 60 s after which most servers and load balancers close an idle connection.
const idleTimeout = 50 * time.Second

// unusedTimeout is for a connection that was opened ahead. It is short, as a server that handles one
// connection at a time is stuck for as long as one of them stays silent.
const unusedTimeout = time.Second

// pool keeps idle connections, by route.
type pool struct {
	limit, limitPerKey int

	// mu guards idle and count.
	mu    sync.Mutex
	idle  map[routeKey][]*idleConn // the latest last
	count int
}

type idleConn struct {
	*conn
	expiry *time.Timer
}

func newPool(limit, limitPerKey int) *pool {
	return &pool{limit: limit, limitPerKey: limitPerKey, idle: map[routeKey][]*idleConn{}}
}

// put closes c if there is no room for it.
func (p *pool) put(key routeKey, c *conn, timeout time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.count >= p.limit || len(p.idle[key]) >= p.limitPerKey {
		go c.close()
		return
	}
	c.reused = true
	entry := &idleConn{conn: c}
	entry.expiry = time.AfterFunc(timeout, func() {
		if p.remove(key, entry) != nil {
			c.close()
		}
	})
	p.idle[key], p.count = append(p.idle[key], entry), p.count+1
}

func (p *pool) len(key routeKey) int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return len(p.idle[key])
}

// take returns the latest connection that is still open, or nil.
func (p *pool) take(key routeKey) *conn {
	for {
		c := p.remove(key, nil)
		if c == nil || c.isQuiet() {
			return c
		}
		c.close()
	}
}

// remove takes entry out of the pool, or the latest one if that is nil. It returns nil if there is no such entry.
func (p *pool) remove(key routeKey, entry *idleConn) *conn {
	p.mu.Lock()
	defer p.mu.Unlock()
	entries := p.idle[key]
	i := len(entries) - 1
	if entry != nil {
		i = slices.Index(entries, entry)
	}
	if i < 0 {
		return nil
	}
	entry = entries[i]
	entry.expiry.Stop()
	if p.idle[key], p.count = slices.Delete(entries, i, i+1), p.count-1; len(p.idle[key]) == 0 {
		delete(p.idle, key)
	}
	return entry.conn
}

func (p *pool) clear() {
	p.mu.Lock()
	idle := p.idle
	p.idle, p.count = map[routeKey][]*idleConn{}, 0
	p.mu.Unlock()
	for _, entries := range idle {
		for _, entry := range entries {
			entry.expiry.Stop()
			entry.close()
		}
	}
}
