package throttle

import (
	"context"
	"sync"

	"golang.org/x/sync/semaphore"
)

// Turns runs the calls that have the same key one at a time, in their order of arrival. The zero value is ready.
type Turns struct {
	mu    sync.Mutex
	lines map[string]*line
}

// line is the calls of one key.
type line struct {
	turn   *semaphore.Weighted
	length int
}

// Do makes the call in its turn. If it returns ErrBusy, it has not made it.
func (t *Turns) Do(ctx context.Context, key string, call func() error) error {
	turn := t.join(key)
	defer t.leave(key)
	ctx, cancel := context.WithTimeout(ctx, maxWait)
	defer cancel()
	if turn.Acquire(ctx, 1) != nil {
		return ErrBusy
	}
	defer turn.Release(1)
	return call()
}

func (t *Turns) join(key string) *semaphore.Weighted {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.lines == nil {
		t.lines = map[string]*line{}
	}
	if t.lines[key] == nil {
		t.lines[key] = &line{turn: semaphore.NewWeighted(1)}
	}
	t.lines[key].length++
	return t.lines[key].turn
}

func (t *Turns) leave(key string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.lines[key].length--
	if t.lines[key].length == 0 {
		delete(t.lines, key)
	}
}
