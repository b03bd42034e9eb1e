package rest

import (
	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// The original ignores a field of the other type of Task, whatever it holds. A field of the two types
// below hides the createRequest's field of the same name, and takes any JSON.

type webhookRequest struct {
	createRequest
	HashSecret jsontext.Value `json:"secret"`
}

type hashRequest struct {
	createRequest
	WebhookURL            lenient[string]  `json:"url"`
	WebhookBody           lenient[string]  `json:"body"`
	WebhookTimeoutSeconds lenient[*int32]  `json:"timeout_seconds"`
	WebhookSuccessCodes   lenient[[]int32] `json:"success_codes"`

	WebhookMethod          jsontext.Value `json:"method"`
	WebhookBodyBase64      jsontext.Value `json:"body_base64"`
	WebhookRetryCodes      jsontext.Value `json:"retry_codes"`
	WebhookFollowRedirects jsontext.Value `json:"follow_redirects"`
	WebhookDestination     jsontext.Value `json:"destination"`
}

func (w *webhookRequest) plain() *createRequest {
	if w == nil {
		return nil
	}
	return &w.createRequest
}

// plain keeps a lenient field whose value a webhook would take, as stored fingerprints include it.
func (h *hashRequest) plain() *createRequest {
	if h == nil {
		return nil
	}
	h.URL, h.Body = h.WebhookURL.value, h.WebhookBody.value
	h.TimeoutSeconds, h.SuccessCodes = h.WebhookTimeoutSeconds.value, h.WebhookSuccessCodes.value
	return &h.createRequest
}

// lenient is a T, or else nothing.
type lenient[T any] struct{ value T }

func (l *lenient[T]) UnmarshalJSON(text []byte) error {
	var value T
	if json.Unmarshal(text, &value, wholeNumbers) == nil {
		l.value = value
	}
	return nil
}
