package controller

import (
	"context"
	"net/http"
	"time"

	"golang.org/x/net/http/httpguts"

	"github.com/tasker-operator/tasker/api/v1alpha1"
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
		host, _ := webhook.Host(address)
		a.slots.Enqueue(keyOf(task), host, due, job)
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
		ID: task.Status.WebhookID, Deadline: task.Status.Claim.Deadline.Time,
		URL: spec.URL, Header: http.Header{}, Body: spec.Body, SuccessCodes: spec.SuccessCodes,
	}
	var failure *outcome.Outcome
	if ref := spec.URLRef; ref != nil {
		if request.URL, failure = secrets.text(ctx, ref); failure != nil {
			return nil, failure
		}
		if _, err := webhook.Host(request.URL); err != nil {
			return nil, invalidSecret(ref, err.Error())
		}
	}
	for _, header := range spec.Headers {
		value, failure := headerValue(ctx, secrets, header)
		if failure != nil {
			return nil, failure
		}
		request.Header.Add(header.Name, value)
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
