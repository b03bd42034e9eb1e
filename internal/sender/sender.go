// Package sender makes one attempt to deliver a webhook, and classes what came of it.
//
// It writes the request itself, and has net/http parse the reply. http.Transport cannot keep a
// Task's promises: it rewrites paths and header names, repeats a GET silently, hangs up on a
// receiver that answers before it has read the body, and lets a write error hide an answer.
package sender

import (
	"context"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/tasker-operator/tasker/internal/outcome"
)

const maxRedirects = 5

// Options configure a Sender.
type Options struct {
	Guard Guard
	// IdleConns and IdleConnsPerHost bound the connections that are kept for reuse.
	IdleConns, IdleConnsPerHost int
	UserAgent                   string
	// Now is the wall clock.
	Now func() time.Time
}

// Sender delivers webhooks over HTTP/1.1, where a connection carries one request at a time and a
// stalled one holds up no other. It trusts the system's CAs (SSL_CERT_FILE, SSL_CERT_DIR), and takes
// its proxies from the environment.
type Sender struct {
	options Options
	proxies proxies
	idle    *pool
}

// NewSender returns a Sender with a connection pool of its own.
func NewSender(options Options) *Sender {
	return &Sender{options: options, proxies: proxiesFromEnvironment(), idle: newPool(options.IdleConns, options.IdleConnsPerHost)}
}

// Send makes one attempt. It never repeats a request, and writes nothing after the request's deadline.
func (s *Sender) Send(ctx context.Context, request *Request) *outcome.Outcome {
	ctx, cancel := context.WithTimeout(ctx, request.Deadline.Sub(s.options.Now()))
	defer cancel()
	target, err := ParseURL(request.URL)
	if err != nil {
		return outcome.Fail(outcome.InvalidRequest, "the URL is %v", err)
	}
	for redirects := 0; ; redirects++ {
		answer, err := s.roundTrip(ctx, request, target)
		if err != nil {
			return classifyError(ctx, err)
		}
		result := classifyReply(answer, request, s.options.Now())
		if result.Class == outcome.Done || answer.status/100 != 3 {
			return result
		}
		next, refusal := request.redirect(target, answer, redirects)
		if next == nil {
			result.Message += "; " + refusal
			return result
		}
		target = next
	}
}

// Connect makes sure of a number of idle connections for request, and sends nothing on them.
func (s *Sender) Connect(ctx context.Context, request *Request, count int) {
	target, err := ParseURL(request.URL)
	if err != nil {
		return
	}
	via, err := s.routeTo(target)
	if err != nil {
		return
	}
	via.tls = request.TLS
	var dials sync.WaitGroup
	for range count - s.idle.len(via.key()) {
		dials.Go(func() {
			if c, err := s.dial(ctx, via); err == nil {
				s.idle.put(via.key(), c, unusedTimeout)
			}
		})
	}
	dials.Wait()
}

// roundTrip sends request to target once, on an idle connection or a new one.
func (s *Sender) roundTrip(ctx context.Context, request *Request, target *URL) (*reply, error) {
	via, err := s.routeTo(target)
	if err != nil {
		return nil, err
	}
	via.tls = request.TLS
	var c *conn
	if !request.NewConnection {
		c = s.idle.take(via.key())
	}
	if c == nil {
		if c, err = s.dial(ctx, via); err != nil {
			return nil, err
		}
	}
	c.fence(request.Deadline)
	answer, err := c.exchange(ctx, request.head(via, target, s.options.UserAgent, s.options.Now()), request)
	if err != nil {
		c.close()
		return nil, s.diagnose(ctx, via, c, err)
	}
	answer.forwarded = via.forwards()
	// Behind a load balancer, a connection that answers 503 may lead to a backend that stays down.
	if answer.reusable && !request.retries(answer.status) {
		s.idle.put(via.key(), c, idleTimeout)
	} else {
		c.close()
	}
	return answer, nil
}

// redirect returns where answer sends the request next, or else why it is not followed.
func (r *Request) redirect(from *URL, answer *reply, followed int) (next *URL, refusal string) {
	switch keepsMethod := answer.status == http.StatusTemporaryRedirect || answer.status == http.StatusPermanentRedirect; {
	case !keepsMethod:
		return nil, "this kind of redirect is not followed, so use the final address"
	case !r.FollowRedirects:
		return nil, "redirects are not followed, so use the final address or set webhook.followRedirects (follow_redirects in REST)"
	case followed == maxRedirects:
		return nil, "five redirects were followed already, so use the final address"
	}
	location := answer.header.Get("Location")
	next, err := from.follow(location)
	switch {
	case err != nil || location == "":
		return nil, "the redirect has no valid Location"
	case next.Origin() != from.Origin():
		return nil, "a redirect to another scheme, host or port is not followed, so use the final address"
	case r.Within != nil && !r.Within.Contains(next):
		return nil, "a redirect out of the Destination's urlPrefix is not followed, so use the final address"
	}
	return next, ""
}

func (r *Request) succeeds(status int32) bool {
	return status/100 == 2 || slices.Contains(r.SuccessCodes, status)
}

func (r *Request) retries(status int32) bool {
	return !r.succeeds(status) && (outcome.IsTransient(status) || slices.Contains(r.RetryCodes, status))
}

// Close drops the idle connections.
func (s *Sender) Close() { s.idle.clear() }
