// Package webhook is the action that sends an HTTP request, signed and paced by its Destination if it has one.
package webhook

import (
	"context"
	"time"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/action"
	"github.com/tasker-operator/tasker/internal/destination"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/outcome"
	"github.com/tasker-operator/tasker/internal/secrets"
	"github.com/tasker-operator/tasker/internal/sender"
	"github.com/tasker-operator/tasker/internal/timeutil"
)

// Action sends webhooks.
type Action struct {
	Sender       *sender.Sender
	Secrets      *secrets.Cache
	Destinations *destination.Tracker
	// Slots is how many requests may be in flight.
	Slots action.Limits
	// KeepReplies keeps the reply to every webhook, as a Destination's keepReply does for its own.
	KeepReplies bool
	// Now is the wall clock.
	Now func() time.Time
}

// Type is webhook.
func (a *Action) Type() v1alpha1.Type { return v1alpha1.TypeWebhook }

// Limits are the Slots.
func (a *Action) Limits() action.Limits { return a.Slots }

// NewRunner takes a Task that has spec.webhook.
func (a *Action) NewRunner(task *v1alpha1.Task) (action.Runner, lifecycle.Terms) {
	spec := task.Spec.Webhook
	if spec == nil {
		return nil, lifecycle.Terms{}
	}
	terms := lifecycle.Terms{
		Timeout: timeutil.Seconds(spec.TimeoutSeconds), MayClaimAhead: true, WebhookID: id(task),
		SlotFlags: "--max-webhooks-per-host or --max-webhooks",
	}
	r := &runner{Action: a, named: spec.Destination, inSecret: spec.URLRef != nil}
	if r.inSecret {
		return &secretRunner{runner: r, ref: spec.URLRef}, terms
	}
	r.setURL(spec.URL)
	return r, terms
}

// Prepare matches the Destination anew, by the URL that is about to be sent.
func (r *runner) Prepare(ctx context.Context, task *action.Record) (action.Attempt, *outcome.Outcome) {
	request, failure := r.newRequest(ctx, task)
	if failure != nil {
		return nil, failure
	}
	match := r.matchRequest(task, request)
	switch {
	case match.Name == "":
		return func(ctx context.Context, deadline time.Time) *outcome.Outcome {
			request.Deadline = deadline
			return r.Sender.Send(ctx, request)
		}, nil
	case match.Outside:
		return nil, outcome.Fail(outcome.InvalidRequest,
			"the URL is outside the urlPrefix of Destination %s, or could lead there, as it has a .. segment or is percent-encoded more than %d times over; correct the URL",
			match.Name, sender.MaxDecodings)
	case !match.IsOpen():
		return nil, nil
	}
	return r.Destinations.Prepare(ctx, match, &task.Task, request), nil
}

// WarmUp reads the Secrets, gets a token, and opens connections. It sends nothing, and ignores any failure.
func (r *runner) WarmUp(ctx context.Context, task *action.Record, connections int) {
	request, failure := r.newRequest(ctx, task)
	if failure != nil {
		return
	}
	if match := r.matchRequest(task, request); match.Name != "" {
		// A handshake shows the client certificate, so it needs the same leave as a request.
		if !match.IsOpen() || !r.Destinations.WarmUp(ctx, match, request) {
			return
		}
	}
	r.Sender.Connect(ctx, request, connections)
}

// PayloadBytes is the size of the request.
func (r *runner) PayloadBytes(task *v1alpha1.Task) int {
	spec := task.Spec.Webhook
	size := len(spec.URL) + len(spec.Body) + len(spec.BodyBase64)
	for _, header := range spec.Headers {
		if header.Value != nil {
			size += len(*header.Value)
		}
	}
	return size
}
