package action

import (
	"context"
	"sync"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	corev1client "k8s.io/client-go/kubernetes/typed/core/v1"

	"github.com/tasker-operator/tasker/internal/cluster"
)

// maxSecretAge is the longest that one read of a Secret serves. It is below the 2 s within which the
// docs promise that a change applies.
const maxSecretAge = 1500 * time.Millisecond

// freshSecretAge is the oldest read that a warm-up accepts. It leaves more than WarmUpLead, so that the
// request does not have to read again.
const freshSecretAge = time.Second

// secretCache lets a burst of webhooks share one read of a Secret. Secrets are never listed or watched.
type secretCache struct {
	client corev1client.SecretsGetter

	// mu guards reads.
	mu    sync.Mutex
	reads map[cluster.Key]*secretRead
}

type secretRead struct {
	began time.Time
	// secret and err are set when done is closed.
	done   chan struct{}
	secret *corev1.Secret
	err    error
}

// get returns a Secret from a read that began no earlier than since. It waits out a control plane
// that is away, for as long as ctx allows, as that is not the failure of whoever needs the Secret.
func (c *secretCache) get(ctx context.Context, key cluster.Key, since time.Time) (*corev1.Secret, error) {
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

func (c *secretCache) readOf(key cluster.Key, since time.Time) *secretRead {
	c.mu.Lock()
	defer c.mu.Unlock()
	if read := c.reads[key]; read != nil && !read.began.Before(since) && time.Since(read.began) < maxSecretAge {
		return read
	}
	read := &secretRead{began: time.Now(), done: make(chan struct{})}
	c.reads[key] = read
	go func() { // on its own, so that the end of one attempt does not fail the others
		ctx, cancel := context.WithTimeout(context.Background(), cluster.CallTimeout)
		defer cancel()
		read.secret, read.err = c.client.Secrets(key.Namespace).Get(ctx, key.Name, metav1.GetOptions{})
		close(read.done)
	}()
	time.AfterFunc(maxSecretAge, func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		if c.reads[key] == read {
			delete(c.reads, key)
		}
	})
	return read
}
