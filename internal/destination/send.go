package destination

import (
	"context"
	"net/http"
	"time"

	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/outcome"
	"github.com/tasker-operator/tasker/internal/secrets"
	"github.com/tasker-operator/tasker/internal/sender"
)

// Prepare returns the attempt that sends a claimed Task's request as a Destination has it sent. It returns nil if
// the Task has to wait, as the Destination is broken or its turn is far off. match must be open.
func (t *Tracker) Prepare(ctx context.Context, match Match, task *lifecycle.Task, request *sender.Request) func(context.Context, time.Time) *outcome.Outcome {
	creds, token, ok := t.authenticate(ctx, match.Destination, secrets.MaxAge)
	if !ok || creds.awaitPace(ctx) != nil {
		return nil
	}
	request.Within = &match.Prefix
	request.KeepReply = request.KeepReply || match.Destination.Spec.KeepReply

	return func(ctx context.Context, deadline time.Time) *outcome.Outcome {
		request.Deadline = deadline
		result := t.Sender.Send(ctx, creds.apply(request, token))
		isRefused := result.HTTPStatus == http.StatusUnauthorized && result.Class != outcome.Done
		if isRefused && creds.tokens != nil {
			discarded := creds.tokens.discard(token)
			if discarded && task.Spec.Retry.MaxAttempts > 1 { // with one attempt, the promise is one request
				request.Secrets = append(request.Secrets, token)
				result = t.sendWithNewToken(ctx, match, request)
			}
		}
		result.Destination = match.Name
		t.noteAttempt(match.Destination, task, result)
		return result
	}
}

func (t *Tracker) sendWithNewToken(ctx context.Context, match Match, request *sender.Request) *outcome.Outcome {
	creds, token, ok := t.authenticate(ctx, match.Destination, secrets.MaxAge)
	if !ok {
		return outcome.Retry(outcome.SecretUnavailable, "the receiver answered 401, and Destination %s could not get a new token", match.Name)
	}
	return t.Sender.Send(ctx, creds.apply(request, token))
}

// WarmUp gets a Destination's credentials ahead of time, and gives request its TLS settings. It reports whether that worked.
func (t *Tracker) WarmUp(ctx context.Context, match Match, request *sender.Request) bool {
	creds, _, ok := t.authenticate(ctx, match.Destination, secrets.FreshAge)
	if ok {
		request.TLS = creds.tls
	}
	return ok
}
