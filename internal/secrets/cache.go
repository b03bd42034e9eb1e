// Package secrets reads the Secrets that Tasks and Destinations may use, and says how to mend one that they cannot.
package secrets

import (
	"context"
	"sync"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	corev1client "k8s.io/client-go/kubernetes/typed/core/v1"

	"github.com/tasker-operator/tasker/internal/cluster"
)

// MaxAge is the longest that one read of a Secret serves. It is below the 2 s within which the
// docs promise that a change applies.
const MaxAge = 1500 * time.Millisecond

// FreshAge is the oldest read that a warm-up accepts. It leaves more than action.WarmUpLead, so that the
// request does not have to read again.
const FreshAge = time.Second

// Cache lets a burst of webhooks share one read of a Secret. Secrets are never listed or watched.
type Cache struct {
	client corev1client.SecretsGetter

	// mu guards reads.
	mu    sync.Mutex
	reads map[cluster.Key]*sharedRead
}

// NewCache returns a Cache that has read nothing.
func NewCache(client corev1client.SecretsGetter) *Cache {
	return &Cache{client: client, reads: map[cluster.Key]*sharedRead{}}
}

type sharedRead struct {
	began time.Time
	// secret and err are set when done is closed.
	done   chan struct{}
	secret *corev1.Secret
	err    error
}

// get returns a Secret from a read that began no earlier than since. It waits out a control plane
// that is away, for as long as ctx allows, as that is not the failure of whoever needs the Secret.
func (c *Cache) get(ctx context.Context, key cluster.Key, since time.Time) (*corev1.Secret, error) {
	return cluster.Until(ctx, cluster.IsAnswer, func(ctx context.Context) (*corev1.Secret, error) {
		read := c.readOf(key, since)
		select {
		case <-read.done:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
		if cluster.IsAway(read.err) {
			since = read.began.Add(time.Nanosecond)
		}
		return read.secret, read.err
	})
}

func (c *Cache) readOf(key cluster.Key, since time.Time) *sharedRead {
	c.mu.Lock()
	defer c.mu.Unlock()
	if read := c.reads[key]; read != nil && !read.began.Before(since) && time.Since(read.began) < MaxAge {
		return read
	}
	read := &sharedRead{began: time.Now(), done: make(chan struct{})}
	c.reads[key] = read
	go func() { // on its own, so that the end of one attempt does not fail the others
		ctx, cancel := context.WithTimeout(context.Background(), cluster.CallTimeout)
		defer cancel()
		read.secret, read.err = c.client.Secrets(key.Namespace).Get(ctx, key.Name, metav1.GetOptions{})
		close(read.done)
	}()
	time.AfterFunc(MaxAge, func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		if c.reads[key] == read {
			delete(c.reads, key)
		}
	})
	return read
}
