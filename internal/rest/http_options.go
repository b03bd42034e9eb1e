package rest

import (
	"encoding/base64"
	"slices"
	"strings"
	"unicode"

	"github.com/tasker-operator/tasker/api/v1alpha1"
)

var methods = []string{"POST", "PUT", "PATCH", "DELETE", "GET"}

// httpOptions are how a webhook differs from the original's POST of a text. A field that is not given
// stays out of the fingerprint.
type httpOptions struct {
	Method          *string `json:"method,omitzero"`
	BodyBase64      string  `json:"body_base64,omitzero"`
	RetryCodes      []int32 `json:"retry_codes,omitzero"`
	FollowRedirects bool    `json:"follow_redirects,omitzero"`
	Destination     string  `json:"destination,omitzero"`
}

// set gives a webhook the fields.
func (r httpOptions) set(webhook *v1alpha1.Webhook) (err error) {
	webhook.RetryCodes, webhook.FollowRedirects, webhook.Destination = r.RetryCodes, r.FollowRedirects, r.Destination
	if r.Method != nil {
		if webhook.Method = strings.ToUpper(*r.Method); !slices.Contains(methods, webhook.Method) {
			return invalid("method must be one of %q, not %s", methods, quote(*r.Method))
		}
	}
	webhook.BodyBase64, err = standardBase64(r.BodyBase64)
	return err
}

// checkBody lets only a webhook that names its method go without a body.
func checkBody(webhook *v1alpha1.Webhook, ignored []string) error {
	// To ignore a misspelt body would send an empty PUT, which may wipe what it was meant to replace.
	if i := slices.IndexFunc(ignored, func(name string) bool { return strings.Contains(strings.ToLower(name), "body") }); i >= 0 && webhook.Body+webhook.BodyBase64 == "" {
		return invalid("%s is not a field, so the request would have no body; use body or body_base64", quote(ignored[i]))
	}
	if webhook.Body == "" && (webhook.Method != "" || webhook.BodyBase64 != "") {
		return nil
	}
	return checkText("body", webhook.Body)
}

// standardBase64 takes white space, the URL-safe alphabet and missing padding, which the CRD does not.
func standardBase64(text string) (string, error) {
	text = strings.Map(func(r rune) rune {
		switch {
		case unicode.IsSpace(r):
			return -1
		case r == '-':
			return '+'
		case r == '_':
			return '/'
		}
		return r
	}, text)
	encoding := base64.RawStdEncoding
	if strings.HasSuffix(text, "=") {
		encoding = base64.StdEncoding
	}
	data, err := encoding.DecodeString(text)
	if err != nil {
		return "", invalid(`body_base64 must be base64, such as "AAEC/w==", whole and with no data: prefix; send text as body`)
	}
	return base64.StdEncoding.EncodeToString(data), nil
}
