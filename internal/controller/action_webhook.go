package controller

import (
	"context"
	"encoding/base64"
	"time"

	"golang.org/x/net/http/httpguts"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/outcome"
	"github.com/tasker-operator/tasker/internal/slots"
	"github.com/tasker-operator/tasker/internal/webhook"
)

// webhookAction sends webhooks, within a limit for each host so that a slow one fills only its own.
type webhookAction struct {
	secrets secrets
	sender  *webhook.Sender
	slots   *slots.Pool[key]
	lookups *lookups
}

func newWebhookAction(secrets secrets, options *Options) *webhookAction {
	return &webhookAction{
		secrets: secrets,
		sender: webhook.NewSender(webhook.Options{
			Guard:            options.Guard,
			IdleConns:        options.MaxWebhooks,
			IdleConnsPerHost: options.MaxWebhooksPerHost,
			UserAgent:        options.UserAgent,
			Now:              options.Now,
		}),
		slots:   slots.New[key](options.MaxWebhooks, options.MaxWebhooksPerHost),
		lookups: newLookups(),
	}
}

// enqueue lines up a Task with no usable address under the empty host. Its attempt says what is wrong.
func (a *webhookAction) enqueue(ctx context.Context, task *v1alpha1.Task, due time.Time, job slots.Job) {
	lineUp := func(address string) {
		a.slots.Enqueue(keyOf(task), originOf(address), due, job)
	}
	ref := task.Spec.Webhook.URLRef
	if ref == nil {
		lineUp(task.Spec.Webhook.URL)
		return
	}
	a.lookups.start(keyOf(task), due, func() string {
		address, _ := a.secrets.reader(task).text(ctx, ref)
		return address
	}, lineUp)
}

// originOf is empty for an address that is not valid.
func originOf(address string) string {
	if target, err := webhook.ParseURL(address); err == nil {
		return target.Origin()
	}
	return ""
}

func (a *webhookAction) perform(ctx context.Context, task *v1alpha1.Task) *outcome.Outcome {
	request, failure := a.resolve(ctx, task)
	if failure != nil {
		return failure
	}
	return a.sender.Send(ctx, request)
}

// resolve reads the Secrets that the webhook refers to.
func (a *webhookAction) resolve(ctx context.Context, task *v1alpha1.Task) (*webhook.Request, *outcome.Outcome) {
	spec, secrets := task.Spec.Webhook, a.secrets.reader(task)
	request := &webhook.Request{
		ID: task.Status.WebhookID, Attempt: task.Status.Attempts, ScheduledTime: lifecycle.Due(task), Deadline: task.Status.Claim.Deadline.Time,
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

func (a *webhookAction) withdraw(name key) {
	a.lookups.withdraw(name)
	a.slots.Remove(name)
}

func (a *webhookAction) stop() {
	a.lookups.pool.Close()
	a.slots.Close()
}

func (a *webhookAction) close() {
	a.lookups.pool.Wait()
	a.slots.Wait()
	a.sender.Close()
}
