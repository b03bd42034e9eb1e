// Package action turns a claimed Task, its Destination and their Secrets into one attempt.
package action

import (
	"context"
	"sync"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/hash"
	"github.com/tasker-operator/tasker/internal/outcome"
	"github.com/tasker-operator/tasker/internal/sender"
)

// Attempt is an action that is ready to run. It does nothing after deadline.
type Attempt func(ctx context.Context, deadline time.Time) *outcome.Outcome

// Config is what a Builder works with.
type Config struct {
	API          *cluster.Client
	Sender       *sender.Sender
	Destinations *cluster.Destinations
	// KeepReplies keeps the reply to every webhook, as a Destination's keepReply does for its own.
	KeepReplies bool
	// Now is the wall clock.
	Now func() time.Time
}

// Builder prepares attempts.
type Builder struct {
	Config
	secrets *secretCache

	// mu guards receivers, and the health of each.
	mu        sync.Mutex
	receivers map[cluster.Key]*receiver
}

// NewBuilder returns a Builder that has checked no Destination yet.
func NewBuilder(config Config) *Builder {
	return &Builder{
		Config:    config,
		secrets:   &secretCache{client: config.API.Core, reads: map[cluster.Key]*secretRead{}},
		receivers: map[cluster.Key]*receiver{},
	}
}

// Prepare reads the Secrets of task, which must be whole and claimed. It returns the attempt, or else
// the outcome that stands for it. It returns neither if the Task has to wait for its Destination.
func (b *Builder) Prepare(ctx context.Context, task *v1alpha1.Task) (Attempt, *outcome.Outcome) {
	if task.Spec.Hash != nil {
		return b.prepareHash(ctx, task)
	}
	return b.prepareWebhook(ctx, task)
}

func (b *Builder) prepareHash(ctx context.Context, task *v1alpha1.Task) (Attempt, *outcome.Outcome) {
	secret, secrets := []byte(task.Spec.Hash.Secret), b.secretsOf(ctx, task, time.Now())
	if owner := metav1.GetControllerOfNoCopy(task); owner != nil && owner.Kind == "CronTask" {
		secrets.cronTask = owner.UID
	}
	if ref := task.Spec.Hash.SecretRef; ref != nil {
		if secret = secrets.bytes(ref); secrets.failure != nil {
			return nil, secrets.failure
		}
	}
	return func(context.Context, time.Time) *outcome.Outcome { return hash.Compute(secret) }, nil
}

// secretsOf reads task's Secrets as they have been since a time.
func (b *Builder) secretsOf(ctx context.Context, task *v1alpha1.Task, since time.Time) *secretReader {
	return &secretReader{ctx: ctx, cache: b.secrets, namespace: task.Namespace, task: task.UID, since: since}
}
