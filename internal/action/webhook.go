package action

import (
	"context"
	"encoding/base64"
	"time"

	"golang.org/x/net/http/httpguts"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/outcome"
	"github.com/tasker-operator/tasker/internal/webhook"
)

// URL reads the address of a webhook that keeps it in a Secret. It is empty if that fails.
func (b *Builder) URL(ctx context.Context, task *v1alpha1.Task) string {
	url, _ := b.secrets.reader(task).text(ctx, task.Spec.Webhook.URLRef)
	return url
}

func (b *Builder) prepareWebhook(ctx context.Context, task *v1alpha1.Task) (Attempt, *outcome.Outcome) {
	request, failure := b.resolve(ctx, task)
	if failure != nil {
		return nil, failure
	}
	return func(ctx context.Context, deadline time.Time) *outcome.Outcome {
		request.Deadline = deadline
		return b.sender.Send(ctx, request)
	}, nil
}

// resolve reads the Secrets that the webhook refers to.
func (b *Builder) resolve(ctx context.Context, task *v1alpha1.Task) (*webhook.Request, *outcome.Outcome) {
	spec, secrets := task.Spec.Webhook, b.secrets.reader(task)
	request := &webhook.Request{
		ID: task.Status.WebhookID, Attempt: task.Status.Attempts, ScheduledTime: lifecycle.Due(task),
		Method: spec.Method, URL: spec.URL, Body: spec.Body,
		SuccessCodes: spec.SuccessCodes, RetryCodes: spec.RetryCodes, FollowRedirects: spec.FollowRedirects,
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
	var failure *outcome.Outcome
	if ref := spec.URLRef; ref != nil {
		if request.URL, failure = secrets.text(ctx, ref); failure != nil {
			return nil, failure
		}
		if _, err := webhook.ParseURL(request.URL); err != nil {
			return nil, invalidSecret(ref, err.Error())
		}
	}
	for _, header := range spec.Headers {
		value, failure := headerValue(ctx, secrets, header)
		if failure != nil {
			return nil, failure
		}
		request.Headers = append(request.Headers, webhook.Header{Name: header.Name, Value: value})
	}
	if ref := spec.SigningSecretRef; ref != nil {
		text, failure := secrets.text(ctx, ref)
		if failure != nil {
			return nil, failure
		}
		var err error
		if request.SigningKeys, err = webhook.ParseSigningKeys(text); err != nil {
			return nil, invalidSecret(ref, err.Error())
		}
	}
	return request, nil
}

func headerValue(ctx context.Context, secrets *secretReader, header v1alpha1.Header) (string, *outcome.Outcome) {
	if header.ValueRef == nil {
		return *header.Value, nil
	}
	value, failure := secrets.text(ctx, header.ValueRef)
	if failure == nil && !httpguts.ValidHeaderFieldValue(value) {
		failure = invalidSecret(header.ValueRef, "not a header value: it must be one line with no control character")
	}
	return value, failure
}
