package sender

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Request is one attempt's request, with every Secret resolved.
type Request struct {
	// ID is the webhook-id, the same for every attempt of a run.
	ID string
	// Attempt counts from 1.
	Attempt       int32
	ScheduledTime time.Time
	Deadline      time.Time

	// Method is POST if it is empty.
	Method string
	URL    string
	// Headers must be valid names and values. They are written as they are.
	Headers     []Header
	Body        string
	Binary      bool
	SigningKeys []SigningKey

	SuccessCodes, RetryCodes []int32
	FollowRedirects          bool
	// NewConnection keeps the request off an idle connection, which its receiver may be about to close.
	NewConnection bool

	// TLS is nil for the system's authorities and no client certificate.
	TLS *TLS
	// Within, if set, is a prefix that no redirect may leave.
	Within *Prefix
	// KeepReply asks for the start of the reply, with each of Secrets blanked out.
	KeepReply bool
	Secrets   []string
}

// Header is one line of a request's head.
type Header struct{ Name, Value string }

// headers is what a request to target carries besides its framing.
func (r *Request) headers(target *URL, userAgent string, now time.Time) []Header {
	defaults := []Header{
		{"User-Agent", userAgent},
		{"Accept", "*/*"},
		{"Content-Type", r.contentType()},
		{"Authorization", basicAuth(target.User)},
		{"Tasker-Attempt", strconv.Itoa(int(r.Attempt))},
		{"Tasker-Scheduled-Time", r.ScheduledTime.UTC().Format(time.RFC3339Nano)},
	}
	headers := make([]Header, 0, len(defaults)+len(r.Headers)+3)
	for _, header := range defaults {
		if header.Value != "" && !hasHeader(r.Headers, header.Name) {
			headers = append(headers, header)
		}
	}
	for _, header := range r.Headers {
		if header.Value != "" || !hasHeader(defaults, header.Name) {
			headers = append(headers, header)
		}
	}
	timestamp := strconv.FormatInt(now.Unix(), 10)
	headers = append(headers, Header{"webhook-id", r.ID}, Header{"webhook-timestamp", timestamp})
	if len(r.SigningKeys) > 0 {
		headers = append(headers, Header{"webhook-signature", sign(r.SigningKeys, r.ID, timestamp, r.Body)})
	}
	return headers
}

func hasHeader(headers []Header, name string) bool {
	return slices.ContainsFunc(headers, func(h Header) bool { return strings.EqualFold(h.Name, name) })
}

func (r *Request) method() string { return cmp.Or(r.Method, http.MethodPost) }

// hasContent is false where HTTP advises against a Content-Length of 0.
func (r *Request) hasContent() bool {
	return r.Body != "" || r.Method != http.MethodGet && r.Method != http.MethodDelete
}

func (r *Request) contentType() string {
	switch {
	case !r.hasContent():
		return ""
	case r.Binary:
		return "application/octet-stream"
	case json.Valid([]byte(r.Body)):
		return "application/json"
	}
	return "text/plain; charset=utf-8"
}

// head is the request line and the headers, for a request that takes a route to target.
func (r *Request) head(via *route, target *URL, userAgent string, now time.Time) []byte {
	path, headers := target.Path+target.Query, r.headers(target, userAgent, now)
	host := target.Host
	if i := slices.IndexFunc(headers, func(h Header) bool { return strings.EqualFold(h.Name, "Host") }); i >= 0 {
		host = cmp.Or(headers[i].Value, host)
		headers = slices.Delete(headers, i, i+1)
	}
	if r.hasContent() {
		headers = append(headers, Header{"Content-Length", strconv.Itoa(len(r.Body))})
	}
	if via.forwards() {
		path, headers = "http://"+target.Host+path, append(headers, via.proxyHeaders()...)
	}
	return formatHead(r.method(), path, host, headers)
}

func formatHead(method, target, host string, headers []Header) []byte {
	head := append(make([]byte, 0, 1024), method+" "+target+" HTTP/1.1\r\nHost: "+host+"\r\n"...)
	for _, header := range headers {
		head = append(append(append(append(head, header.Name...), ": "...), header.Value...), "\r\n"...)
	}
	return append(head, "\r\n"...)
}

func basicAuth(user *url.Userinfo) string {
	if user == nil {
		return ""
	}
	password, _ := user.Password()
	return "Basic " + base64.StdEncoding.EncodeToString([]byte(user.Username()+":"+password))
}
