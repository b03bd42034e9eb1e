package webhook

import (
	"context"
	"encoding/base64"
	"time"

	"github.com/tasker-operator/tasker/internal/action"
	"github.com/tasker-operator/tasker/internal/outcome"
	"github.com/tasker-operator/tasker/internal/secrets"
	"github.com/tasker-operator/tasker/internal/sender"
)

// secretsSince lets the Tasks of a burst share the reads that began at their common time, or in its
// warm-up. A retry never gets a Secret that was read before it began.
func (a *Action) secretsSince(task *action.Record) time.Time {
	since := task.Status.Claim.StartTime.Time
	if task.Status.Attempts == 1 && since.Equal(task.Spec.Due) { // it was claimed ahead
		since = since.Add(-action.WarmUpLead)
	}
	return time.Now().Add(since.Sub(a.Now()))
}

// newRequest is task's own request, with its Secrets.
func (a *Action) newRequest(ctx context.Context, task *action.Record) (*sender.Request, *outcome.Outcome) {
	spec, reader := task.Whole.Spec.Webhook, a.Secrets.ForTask(ctx, task, a.secretsSince(task))
	request := &sender.Request{
		ID: task.Status.WebhookID, Attempt: task.Status.Attempts, ScheduledTime: task.Spec.Due,
		Method: spec.Method, URL: spec.URL, Body: spec.Body,
		SuccessCodes: spec.SuccessCodes, RetryCodes: spec.RetryCodes, FollowRedirects: spec.FollowRedirects, KeepReply: a.KeepReplies,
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
		request.URL = reader.Text(ref, secrets.MaxURL)
		if target, err := sender.ParseURL(request.URL); err != nil {
			reader.Invalid(ref, err.Error())
		} else {
			urlSecrets = append(target.Parts(), request.URL)
		}
	}
	request.Headers, request.Secrets = reader.Headers(spec.Headers)
	request.Secrets, request.SigningKeys = append(request.Secrets, urlSecrets...), reader.SigningKeys(spec.SigningSecretRef)
	return request, reader.Failure()
}
