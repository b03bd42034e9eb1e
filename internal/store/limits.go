package store

import (
	"fmt"
	"strings"
	"unicode/utf8"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/util/validation/field"

	"github.com/tasker-operator/tasker/api/v1alpha1"
)

// These repeat the CRD's limits on size, and a test holds them to it. The API server checks every
// entry of a list that is too long, and can take a minute to word the refusal.
const (
	// MaxEntries is the limit on each list of a Task.
	MaxEntries = 32

	// MaxPayload is the schema's limit on a body, and Kubernetes' on a Secret.
	MaxPayload = 1 << 20

	maxURL         = 8192
	maxBodyBase64  = 1_200_000
	maxName        = 253
	maxHeaderName  = 128
	maxHeaderValue = 4096

	// maxStored bounds a webhook as etcd holds it. The CRD does not add it up for a body below largeBody characters.
	maxStored = 1_250_000
	largeBody = 50_000
)

// CheckLimits refuses a Task with a list or a text that is too long, with the kind of error that the
// API server would give. It names the first such field, and never repeats a value.
func CheckLimits(task *v1alpha1.Task) error {
	webhook := task.Spec.Webhook
	if webhook == nil {
		return nil
	}
	for _, size := range sizes(webhook) {
		if size.actual > size.limit {
			return apierrors.NewInvalid(v1alpha1.GroupVersion.WithKind("Task").GroupKind(), task.Name, field.ErrorList{field.Invalid(
				field.NewPath("spec", "webhook", size.field), field.OmitValueType{},
				fmt.Sprintf("must have at most %d %s, not %d; shorten it", size.limit, size.unit, size.actual))})
		}
	}
	return nil
}

type size struct {
	field, unit   string
	actual, limit int
}

func sizes(webhook *v1alpha1.Webhook) []size {
	list := func(field string, entries int) size { return size{field, "entries", entries, MaxEntries} }
	text := func(field, value string, limit int) size {
		return size{field, "characters", utf8.RuneCountInString(value), limit}
	}
	all := []size{
		text("url", webhook.URL, maxURL),
		{"body", "bytes", len(webhook.Body), MaxPayload},
		text("bodyBase64", webhook.BodyBase64, maxBodyBase64),
		text("destination", webhook.Destination, maxName),
		list("headers", len(webhook.Headers)),
		list("successCodes", len(webhook.SuccessCodes)),
		list("retryCodes", len(webhook.RetryCodes)),
	}
	for i, header := range webhook.Headers[:min(len(webhook.Headers), MaxEntries)] {
		all = append(all, text(fmt.Sprintf("headers[%d].name", i), header.Name, maxHeaderName))
		if header.Value != nil {
			all = append(all, text(fmt.Sprintf("headers[%d].value", i), *header.Value, maxHeaderValue))
		}
	}
	if utf8.RuneCountInString(webhook.Body) >= largeBody {
		const unit = "bytes when stored with url and headers, where a quote, backslash or newline takes 2 and <, > or & takes 6"
		all = append(all, size{"body", unit, escapedSize(webhook.Body) + 6*besideBody(webhook), maxStored})
	}
	if webhook.BodyBase64 != "" {
		const unit = "bytes when stored with url and headers, where a character of those may take 6"
		all = append(all, size{"bodyBase64", unit, len(webhook.BodyBase64) + 6*besideBody(webhook), maxStored})
	}
	return all
}

// escapedSize is the size of text in JSON as the CRD's rule counts it, which is a little too much for four rare characters.
func escapedSize(text string) int {
	return len(`""`) + jsonSize(text) + strings.Count(text, "\a") + strings.Count(text, "\v") +
		2*(strings.Count(text, "\u2028")+strings.Count(text, "\u2029"))
}

// besideBody counts the characters of the URL and the headers, as the CRD's rule does.
func besideBody(webhook *v1alpha1.Webhook) int {
	const perHeader = 150
	count := utf8.RuneCountInString(webhook.URL)
	for _, header := range webhook.Headers {
		if count += perHeader; header.Value != nil {
			count += utf8.RuneCountInString(*header.Value)
		}
	}
	return count
}
