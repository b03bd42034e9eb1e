// Package hash is the action that computes a PBKDF2 hash.
package hash

import (
	"context"
	"time"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/action"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/outcome"
	"github.com/tasker-operator/tasker/internal/secrets"
)

// timeout is far longer than a hash takes.
const timeout = 30 * time.Second

// Action computes hashes. It keeps nothing of a Task, so it is the Runner of each too.
type Action struct {
	Secrets *secrets.Cache
	// MaxHashes is how many it computes at once.
	MaxHashes int
}

// Type is hash.
func (a *Action) Type() v1alpha1.Type { return v1alpha1.TypeHash }

// Limits has one limit for all, as a hash has no host.
func (a *Action) Limits() action.Limits {
	return action.Limits{Total: a.MaxHashes, PerHost: a.MaxHashes}
}

// NewRunner takes a Task that has spec.hash.
func (a *Action) NewRunner(task *v1alpha1.Task) (action.Runner, lifecycle.Terms) {
	if task.Spec.Hash == nil {
		return nil, lifecycle.Terms{}
	}
	return a, lifecycle.Terms{Timeout: timeout, SlotFlags: "--max-hashes"}
}

// Route waits for nothing.
func (a *Action) Route(*lifecycle.Task) action.Route { return action.Route{} }

// Prepare reads the secret.
func (a *Action) Prepare(ctx context.Context, task *action.Record) (action.Attempt, *outcome.Outcome) {
	spec := task.Whole.Spec.Hash
	secret := []byte(spec.Secret)
	if spec.SecretRef != nil {
		reader := a.Secrets.ForTask(ctx, task, time.Now())
		reader.AllowThoseOfCronTask(task)
		secret = reader.Bytes(spec.SecretRef)
		if failure := reader.Failure(); failure != nil {
			return nil, failure
		}
	}
	return func(context.Context, time.Time) *outcome.Outcome { return compute(secret) }, nil
}
