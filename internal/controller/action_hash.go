package controller

import (
	"context"
	"time"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/hash"
	"github.com/tasker-operator/tasker/internal/outcome"
	"github.com/tasker-operator/tasker/internal/slots"
)

// hashAction computes hashes in a pool of its own, which leaves a core to the webhooks.
type hashAction struct {
	secrets secrets
	slots   *slots.Pool[key]
}

func newHashAction(secrets secrets, options *Options) *hashAction {
	return &hashAction{secrets: secrets, slots: slots.New[key](options.MaxHashes, options.MaxHashes)}
}

func (a *hashAction) enqueue(_ context.Context, task *v1alpha1.Task, due time.Time, job slots.Job) {
	a.slots.Enqueue(keyOf(task), "", due, job)
}

func (a *hashAction) perform(ctx context.Context, task *v1alpha1.Task) *outcome.Outcome {
	spec := task.Spec.Hash
	if spec.SecretRef == nil {
		return hash.Compute([]byte(spec.Secret))
	}
	secret, failure := a.secrets.reader(task).bytes(ctx, spec.SecretRef)
	if failure != nil {
		return failure
	}
	return hash.Compute(secret)
}

func (a *hashAction) withdraw(name key) { a.slots.Remove(name) }
func (a *hashAction) stop()             { a.slots.Close() }
func (a *hashAction) close()            { a.slots.Wait() }
