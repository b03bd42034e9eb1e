package rest

import (
	"maps"
	"slices"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// The original ignores a field of the other type of Task, whatever it holds. A field of the two types
// below hides the createRequest's field of the same name, and takes any JSON.

type webhookRequest struct {
	createRequest
	HashSecret jsontext.Value `json:"secret"`
	// TypedBody hides the createRequest's body too, which is a string so that its fingerprint stays the same.
	TypedBody bodyText `json:"body"`
	Others    others   `json:",inline"`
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

	Others others `json:",inline"`
}

func (w *webhookRequest) plain() *createRequest {
	if w == nil {
		return nil
	}
	w.Body, w.Ignored = string(w.TypedBody), ignoredNames(w.Others, others{"secret": w.HashSecret})
	w.unknown = w.Others
	return &w.createRequest
}

// plain keeps a lenient field whose value a webhook would take, as stored fingerprints include it.
func (h *hashRequest) plain() *createRequest {
	if h == nil {
		return nil
	}
	h.URL, h.Body = h.WebhookURL.value, h.WebhookBody.value
	h.TimeoutSeconds, h.SuccessCodes = h.WebhookTimeoutSeconds.value, h.WebhookSuccessCodes.value
	h.Ignored = ignoredNames(h.Others, others{
		"url": h.WebhookURL.text, "body": h.WebhookBody.text, "headers": h.Headers,
		"timeout_seconds": h.WebhookTimeoutSeconds.text, "success_codes": h.WebhookSuccessCodes.text,
		"method": h.WebhookMethod, "body_base64": h.WebhookBodyBase64, "retry_codes": h.WebhookRetryCodes,
		"follow_redirects": h.WebhookFollowRedirects, "destination": h.WebhookDestination,
	})
	h.unknown = h.Others
	return &h.createRequest
}

// ignoredNames leaves out a field of the other type that is null, as a client with one struct for both types sends it.
func ignoredNames(unknown, ofOtherType others) []string {
	names := slices.Collect(maps.Keys(unknown))
	for name, value := range ofOtherType {
		if len(value) > 0 && value.Kind() != 'n' {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

// lenient is a T, or else nothing.
type lenient[T any] struct {
	value T
	text  jsontext.Value
}

func (l *lenient[T]) UnmarshalJSON(text []byte) error {
	l.text = slices.Clone(text)
	var value T
	if json.Unmarshal(text, &value, wholeNumbers) == nil {
		l.value = value
	}
	return nil
}
