package webhook

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/tasker-operator/tasker/internal/outcome"
)

// Request is one attempt's request, with every Secret resolved.
type Request struct {
	// ID is the webhook-id, the same for every attempt of a run.
	ID           string
	URL          string
	Header       http.Header
	Body         string
	SigningKeys  []SigningKey
	SuccessCodes []int32
	Deadline     time.Time
}

var errBadURL = errors.New("not an http or https address with a valid host and port")

// Host is the host:port that rawURL is delivered to. Its error never quotes the URL.
func Host(rawURL string) (string, error) {
	target, err := parseURL(rawURL)
	if err != nil {
		return "", err
	}
	port := target.Port()
	switch {
	case port != "":
	case target.Scheme == "https":
		port = "443"
	default:
		port = "80"
	}
	return net.JoinHostPort(strings.TrimSuffix(strings.ToLower(target.Hostname()), "."), port), nil
}

func parseURL(rawURL string) (*url.URL, error) {
	rawURL, _, _ = strings.Cut(rawURL, "#")
	target, err := url.Parse(rawURL)
	if err != nil || target.Hostname() == "" || target.Scheme != "http" && target.Scheme != "https" {
		return nil, errBadURL
	}
	if port := target.Port(); port != "" {
		if _, err := strconv.ParseUint(port, 10, 16); err != nil {
			return nil, errBadURL
		}
	}
	target.RawQuery = escapeQuery(target.RawQuery)
	return target, nil
}

// escapeQuery escapes what a browser would. net/url leaves a query as typed, and a space in it
// would break the request line.
func escapeQuery(query string) string {
	var escaped strings.Builder
	for _, b := range []byte(query) {
		if b <= ' ' || b >= 0x7f || b == '"' || b == '<' || b == '>' {
			fmt.Fprintf(&escaped, "%%%02X", b)
		} else {
			escaped.WriteByte(b)
		}
	}
	return escaped.String()
}

func (r *Request) build(ctx context.Context, userAgent string, now time.Time) (*http.Request, *outcome.Outcome) {
	target, err := parseURL(r.URL)
	if err != nil {
		return nil, outcome.Fail(outcome.InvalidRequest, "the URL is %v", err)
	}
	post, err := http.NewRequestWithContext(ctx, http.MethodPost, target.String(), strings.NewReader(r.Body))
	if err != nil {
		return nil, outcome.Fail(outcome.InvalidRequest, "the URL is %v", errBadURL)
	}

	post.Header.Set("User-Agent", userAgent)
	post.Header.Set("Content-Type", contentType(r.Body))
	if password, _ := target.User.Password(); target.User != nil {
		post.SetBasicAuth(target.User.Username(), password)
	}
	for name, values := range r.Header {
		// The transport silently sends a request again if it finds one of these in its usual case.
		if name == "Idempotency-Key" || name == "X-Idempotency-Key" {
			name = strings.ToLower(name)
		}
		post.Header[name] = values
	}

	timestamp := strconv.FormatInt(now.Unix(), 10)
	post.Header.Set("Webhook-Id", r.ID)
	post.Header.Set("Webhook-Timestamp", timestamp)
	if len(r.SigningKeys) > 0 {
		post.Header.Set("Webhook-Signature", sign(r.SigningKeys, r.ID, timestamp, r.Body))
	}
	return post, nil
}

func contentType(body string) string {
	if json.Valid([]byte(body)) {
		return "application/json"
	}
	return "text/plain; charset=utf-8"
}
