// Package action turns a claimed Task and its Secrets into one attempt.
package action

import (
	"context"
	"time"

	corev1client "k8s.io/client-go/kubernetes/typed/core/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/hash"
	"github.com/tasker-operator/tasker/internal/outcome"
	"github.com/tasker-operator/tasker/internal/webhook"
)

// Attempt is an action that is ready to run. It does nothing after deadline.
type Attempt func(ctx context.Context, deadline time.Time) *outcome.Outcome

// Builder prepares attempts.
type Builder struct {
	secrets secrets
	sender  *webhook.Sender
}

// NewBuilder returns a Builder whose webhooks go through sender.
func NewBuilder(client corev1client.SecretsGetter, sender *webhook.Sender) *Builder {
	return &Builder{secrets: secrets{client}, sender: sender}
}

// Prepare reads the Secrets of task, which must be whole and claimed. It returns the attempt, or else
// the outcome that stands for it.
func (b *Builder) Prepare(ctx context.Context, task *v1alpha1.Task) (Attempt, *outcome.Outcome) {
	if task.Spec.Hash != nil {
		return b.prepareHash(ctx, task)
	}
	return b.prepareWebhook(ctx, task)
}

func (b *Builder) prepareHash(ctx context.Context, task *v1alpha1.Task) (Attempt, *outcome.Outcome) {
	secret := []byte(task.Spec.Hash.Secret)
	if ref := task.Spec.Hash.SecretRef; ref != nil {
		var failure *outcome.Outcome
		if secret, failure = b.secrets.reader(task).bytes(ctx, ref); failure != nil {
			return nil, failure
		}
	}
	return func(context.Context, time.Time) *outcome.Outcome { return hash.Compute(secret) }, nil
}
