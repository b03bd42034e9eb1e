package action

import (
	"context"
	"encoding/base64"
	"net/http"
	"time"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/outcome"
	"github.com/tasker-operator/tasker/internal/sender"
)

// URL reads the address of a webhook that keeps it in a Secret. It is empty if that fails.
func (b *Builder) URL(ctx context.Context, task *v1alpha1.Task) string {
	return b.secretsOf(ctx, task, time.Now()).text(task.Spec.Webhook.URLRef, maxURL)
}

// WarmUpLead is how long before its time a webhook that is claimed ahead may have its Secrets read.
const WarmUpLead = 300 * time.Millisecond

// secretsSince lets the Tasks of a burst share the reads that began at their common time, or in its
// warm-up. A retry never gets a Secret that was read before it began.
func (b *Builder) secretsSince(task *v1alpha1.Task) time.Time {
	since := task.Status.Claim.StartTime.Time
	if task.Status.Attempts == 1 && since.Equal(lifecycle.Due(task)) { // it was claimed ahead
		since = since.Add(-WarmUpLead)
	}
	return time.Now().Add(since.Sub(b.Now()))
}

// WarmUp does ahead of time what a claimed webhook, and those like it, would else do at their time: it
// reads the Secrets, gets a token, and opens connections. It sends nothing, and ignores any failure.
func (b *Builder) WarmUp(ctx context.Context, task *v1alpha1.Task, connections int) {
	request, failure := b.newRequest(ctx, task, b.secretsSince(task))
	if failure != nil {
		return
	}
	if match := b.match(task, request.URL, cluster.FormerOf(&task.Status)); match.Name != "" {
		if match.Outside || match.Destination == nil || match.Destination.Spec.Suspend { // a handshake shows the client certificate
			return
		}
		creds, _, ok := b.authenticate(ctx, match.Destination, freshSecretAge)
		if !ok {
			return
		}
		request.TLS = creds.tls
	}
	b.Sender.Connect(ctx, request, connections)
}

// prepareWebhook matches the Destination anew, by the URL that is about to be sent.
func (b *Builder) prepareWebhook(ctx context.Context, task *v1alpha1.Task) (Attempt, *outcome.Outcome) {
	request, failure := b.newRequest(ctx, task, b.secretsSince(task))
	if failure != nil {
		return nil, failure
	}
	match := b.match(task, request.URL, cluster.FormerOf(&task.Status))
	switch {
	case match.Name == "":
		return func(ctx context.Context, deadline time.Time) *outcome.Outcome {
			request.Deadline = deadline
			return b.Sender.Send(ctx, request)
		}, nil
	case match.Outside:
		return nil, outcome.Fail(outcome.InvalidRequest,
			"the URL is outside the urlPrefix of Destination %s, or could lead there, as it has a .. segment or is percent-encoded more than %d times over; correct the URL",
			match.Name, sender.MaxDecodings)
	case match.Destination == nil || match.Destination.Spec.Suspend:
		return nil, nil
	}
	return b.prepareFor(ctx, match, task, request), nil
}

// prepareFor returns nil if the Destination is broken.
func (b *Builder) prepareFor(ctx context.Context, match cluster.Match, task *v1alpha1.Task, request *sender.Request) Attempt {
	destination := match.Destination
	creds, token, ok := b.authenticate(ctx, destination, maxSecretAge)
	if !ok || creds.awaitPace(ctx) != nil {
		return nil
	}
	request.Within, request.KeepReply = &match.Prefix, request.KeepReply || destination.Spec.KeepReply
	return func(ctx context.Context, deadline time.Time) *outcome.Outcome {
		request.Deadline = deadline
		result := b.Sender.Send(ctx, creds.apply(request, token))
		if result.HTTPStatus == http.StatusUnauthorized && result.Class != outcome.Done && creds.tokens != nil {
			discarded := creds.tokens.discard(token)
			if discarded && task.Spec.Retry.MaxAttempts > 1 { // with one attempt, the promise is one request
				request.Secrets = append(request.Secrets, token)
				if creds, token, ok = b.authenticate(ctx, destination, maxSecretAge); ok {
					result = b.Sender.Send(ctx, creds.apply(request, token))
				} else {
					result = outcome.Retry(outcome.SecretUnavailable, "the receiver answered 401, and Destination %s could not get a new token", match.Name)
				}
			}
		}
		result.Destination = match.Name
		b.noteAttempt(destination, task, result)
		return result
	}
}

// newRequest is task's own request, with its Secrets as they have been since a time.
func (b *Builder) newRequest(ctx context.Context, task *v1alpha1.Task, since time.Time) (*sender.Request, *outcome.Outcome) {
	spec, secrets := task.Spec.Webhook, b.secretsOf(ctx, task, since)
	request := &sender.Request{
		ID: task.Status.WebhookID, Attempt: task.Status.Attempts, ScheduledTime: lifecycle.Due(task),
		Method: spec.Method, URL: spec.URL, Body: spec.Body,
		SuccessCodes: spec.SuccessCodes, RetryCodes: spec.RetryCodes, FollowRedirects: spec.FollowRedirects, KeepReply: b.KeepReplies,
		// The old connection may be why the last attempt failed, and an only attempt must not be lost to one.
		NewConnection: task.Status.Attempts > 1 || task.Spec.Retry.MaxAttempts == 1,
	}
	if spec.BodyBase64 != "" {
		body, err := base64.StdEncoding.DecodeString(spec.BodyBase64)
		if err != nil {
			return nil, outcome.Fail(outcome.InvalidRequest, "webhook.bodyBase64 is not standard base64")
		}
		request.Body, request.Binary = string(body), true
	}
	var urlSecrets []string
	if ref := spec.URLRef; ref != nil {
		request.URL = secrets.text(ref, maxURL)
		if target, err := sender.ParseURL(request.URL); err != nil {
			secrets.invalid(ref, err.Error())
		} else {
			urlSecrets = append(target.Parts(), request.URL)
		}
	}
	request.Headers, request.Secrets = secrets.headers(spec.Headers)
	request.Secrets, request.SigningKeys = append(request.Secrets, urlSecrets...), secrets.signingKeys(spec.SigningSecretRef)
	return request, secrets.failure
}
