// Package webhook makes one attempt to deliver a webhook, and classes what came of it.
package webhook

import (
	"context"
	"io"
	"net"
	"net/http"
	"time"

	"github.com/tasker-operator/tasker/internal/outcome"
)

const (
	// maxReply bounds what a receiver can make the sender read, in headers and again in the body.
	maxReply = 64 << 10

	// replyPatience is how long a reply's body is awaited. It is read only to keep the connection.
	replyPatience = time.Second
)

// Options configure a Sender.
type Options struct {
	Guard Guard
	// IdleConns and IdleConnsPerHost bound the connections that are kept for reuse.
	IdleConns, IdleConnsPerHost int
	UserAgent                   string
	// Now is the wall clock.
	Now func() time.Time
}

// Sender delivers webhooks. It trusts the system's CAs (SSL_CERT_FILE, SSL_CERT_DIR), and takes its
// proxy from HTTP_PROXY, HTTPS_PROXY and NO_PROXY.
type Sender struct {
	options   Options
	transport *http.Transport
}

// NewSender returns a Sender with a connection pool of its own.
func NewSender(options Options) *Sender {
	s := &Sender{options: options}
	// One connection carries one request at a time, so a stalled one holds up no other, and can be fenced.
	var http1 http.Protocols
	http1.SetHTTP1(true)
	s.transport = &http.Transport{
		Protocols:              &http1,
		Proxy:                  options.Guard.proxy(http.ProxyFromEnvironment),
		DialContext:            s.dial,
		MaxIdleConns:           options.IdleConns,
		MaxIdleConnsPerHost:    options.IdleConnsPerHost,
		IdleConnTimeout:        50 * time.Second,
		MaxResponseHeaderBytes: maxReply,
		DisableCompression:     true,
	}
	return s
}

// Send makes one attempt. It follows no redirect, never repeats a request that may have arrived,
// and writes nothing after the request's deadline.
func (s *Sender) Send(ctx context.Context, request *Request) *outcome.Outcome {
	now := s.options.Now()
	ctx, cancel := context.WithTimeout(ctx, request.Deadline.Sub(now))
	defer cancel()

	post, failure := request.build(fenced(ctx, request.Deadline), s.options.UserAgent, now)
	if failure != nil {
		return failure
	}
	reply, err := s.transport.RoundTrip(post)
	if err != nil {
		return classifyError(ctx, err)
	}
	defer func() { _ = reply.Body.Close() }()

	if reply.StatusCode != http.StatusSwitchingProtocols { // that body is the raw connection, which no context ends
		defer time.AfterFunc(replyPatience, cancel).Stop()
		_, _ = io.CopyN(io.Discard, reply.Body, maxReply)
	}
	return classifyReply(reply, request.SuccessCodes, s.options.Now())
}

// Close drops the idle connections.
func (s *Sender) Close() { s.transport.CloseIdleConnections() }

func (s *Sender) dial(ctx context.Context, network, address string) (net.Conn, error) {
	// The transport lets a dial and its handshake outlive the request. Here they end with the attempt,
	// or a receiver that never shakes hands would collect connections.
	attempt := attemptOf(ctx)
	dialer := net.Dialer{Control: s.options.Guard.control}
	conn, err := dialer.DialContext(attempt, network, address)
	if err != nil {
		return nil, err
	}
	return newFencedConn(attempt, conn, s.options.Now), nil
}
