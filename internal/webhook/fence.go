package webhook

import (
	"context"
	"crypto/tls"
	"net"
	"net/http/httptrace"
	"os"
	"sync"
	"sync/atomic"
	"time"
)

// fencedConn refuses to write after its request's deadline. A context cannot promise that: when a
// paused process resumes, the context's timer races the write, by which time a rival may have retried.
type fencedConn struct {
	net.Conn
	now      func() time.Time
	deadline atomic.Pointer[time.Time]
	// adopt saves the connection from being closed with the attempt that dialled it.
	adopt func()
}

func newFencedConn(attempt context.Context, conn net.Conn, now func() time.Time) *fencedConn {
	spare := context.AfterFunc(attempt, func() { _ = conn.Close() })
	return &fencedConn{Conn: conn, now: now, adopt: sync.OnceFunc(func() {
		if !spare() {
			_ = conn.Close() // now, while nothing is written and the transport can take another
		}
	})}
}

func (c *fencedConn) Write(p []byte) (int, error) {
	if deadline := c.deadline.Load(); deadline != nil && c.now().After(*deadline) {
		return 0, os.ErrDeadlineExceeded
	}
	return c.Conn.Write(p)
}

type attemptKey struct{}

// fenced returns a context whose request puts deadline on the connection that it is given.
func fenced(attempt context.Context, deadline time.Time) context.Context {
	return httptrace.WithClientTrace(context.WithValue(attempt, attemptKey{}, attempt), &httptrace.ClientTrace{
		GotConn: func(got httptrace.GotConnInfo) {
			if conn := underTLS(got.Conn); conn != nil {
				conn.adopt()
				conn.deadline.Store(&deadline)
			}
		},
	})
}

// attemptOf recovers the attempt's own context from the detached one that a dial is given.
func attemptOf(dial context.Context) context.Context {
	if attempt, ok := dial.Value(attemptKey{}).(context.Context); ok {
		return attempt
	}
	return dial
}

func underTLS(conn net.Conn) *fencedConn {
	if secured, ok := conn.(*tls.Conn); ok {
		return underTLS(secured.NetConn())
	}
	found, _ := conn.(*fencedConn)
	return found
}
