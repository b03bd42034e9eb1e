package controller

import (
	"sync"
	"time"

	"github.com/tasker-operator/tasker/internal/slots"
)

// maxLookups bounds the Secrets that are being read to learn a Task's host.
const maxLookups = 16

// lookups learns the addresses that Tasks keep in Secrets. Only a Task's latest lookup counts: a slow
// one would put an old version in line, in place of the current one and perhaps behind a hung host.
type lookups struct {
	pool *slots.Pool[key]

	mu     sync.Mutex
	count  uint64
	latest map[key]uint64
}

func newLookups() *lookups {
	return &lookups{pool: slots.New[key](maxLookups, maxLookups), latest: map[key]uint64{}}
}

// start calls found with what find returns, unless the Task is withdrawn or looked up again first.
func (l *lookups) start(name key, due time.Time, find func() string, found func(address string)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.count++
	number := l.count
	l.latest[name] = number
	l.pool.Enqueue(name, "", due, func(func()) {
		address := find()
		l.mu.Lock()
		defer l.mu.Unlock()
		if l.latest[name] == number {
			delete(l.latest, name)
			found(address)
		}
	})
}

func (l *lookups) withdraw(name key) {
	l.mu.Lock()
	defer l.mu.Unlock()
	delete(l.latest, name)
	l.pool.Remove(name)
}
