package access

import (
	"context"
	"sync"

	"k8s.io/apimachinery/pkg/util/cache"

	"github.com/tasker-operator/tasker/internal/throttle"
)

// answers remembers reviews of one kind. Requests that need the same review at the same time share it.
type answers[K comparable, V any] struct {
	queue *throttle.Queue
	known *cache.LRUExpireCache

	mu      sync.Mutex
	pending map[K]*review[V]
}

// review has its answer once done is closed.
type review[V any] struct {
	done   chan struct{}
	answer V
	err    error
}

func newAnswers[K comparable, V any](queue *throttle.Queue) *answers[K, V] {
	return &answers[K, V]{queue: queue, known: cache.NewLRUExpireCache(remembered), pending: map[K]*review[V]{}}
}

// recall returns the answer that is remembered under key, or else asks. An error is not remembered.
func (a *answers[K, V]) recall(ctx context.Context, key K, ask func(context.Context) (V, error)) (V, error) {
	a.mu.Lock()
	if known, ok := a.known.Get(key); ok {
		a.mu.Unlock()
		return known.(V), nil
	}
	shared, begun := a.pending[key]
	if !begun {
		shared = &review[V]{done: make(chan struct{})}
		a.pending[key] = shared
	}
	a.mu.Unlock()
	if !begun {
		// Others may be waiting for the answer when this caller goes away.
		shared.answer, shared.err = a.learn(context.WithoutCancel(ctx), key, ask)
		close(shared.done)
	}
	<-shared.done
	return shared.answer, shared.err
}

func (a *answers[K, V]) learn(ctx context.Context, key K, ask func(context.Context) (V, error)) (answer V, err error) {
	err = a.queue.Do(ctx, func() (err error) {
		ctx, cancel := context.WithTimeout(ctx, reviewTimeout)
		defer cancel()
		answer, err = ask(ctx)
		return err
	})
	a.mu.Lock()
	defer a.mu.Unlock()
	delete(a.pending, key)
	if err == nil {
		a.known.Add(key, answer, memory)
	}
	return answer, err
}
