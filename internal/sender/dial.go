package sender

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/http"
	"sync/atomic"
	"syscall"

	"golang.org/x/net/proxy"
)

// dial returns a connection that is ready for a request on a route.
func (s *Sender) dial(ctx context.Context, via *route) (*conn, error) {
	return s.dialFor(ctx, via, "http/1.1")
}

func (s *Sender) dialFor(ctx context.Context, via *route, protocol string) (*conn, error) {
	var (
		c   *conn
		err error
	)
	if via.proxy == nil {
		c, err = s.connect(ctx, via.target.Address)
	} else if c, err = s.connectByProxy(ctx, via); err != nil {
		err = &proxyError{err}
	}
	if err == nil && via.target.Scheme == "https" {
		err = c.startTLS(ctx, via.target.Hostname(), protocol, via.tls)
	}
	if err != nil && c != nil {
		c.close()
	}
	return c, err
}

// connect asks the guard after DNS and before each address, so no name can lead around it.
func (s *Sender) connect(ctx context.Context, address string) (*conn, error) {
	var permitted atomic.Bool
	dialer := net.Dialer{Control: func(_, address string, _ syscall.RawConn) error {
		if !s.options.Guard.permitsDialling(address) {
			return errDenied
		}
		permitted.Store(true)
		return nil
	}}
	socket, err := dialer.DialContext(ctx, "tcp", address)
	switch {
	case errors.Is(err, errDenied) && permitted.Load(): // the dialer reports the first address's error only
		return nil, errPermittedDown
	case err != nil:
		return nil, err
	}
	return newConn(socket.(*net.TCPConn), s.options.Now), nil
}

func (c *conn) startTLS(ctx context.Context, host, protocol string, own *TLS) error {
	config := own.config()
	config.ServerName, config.NextProtos = host, []string{protocol}
	secured := tls.Client(c.stream, config)
	err := secured.HandshakeContext(ctx)
	c.stream, c.protocol = secured, secured.ConnectionState().NegotiatedProtocol
	return err
}

// connectByProxy may return a connection with its error, for the caller to close.
func (s *Sender) connectByProxy(ctx context.Context, via *route) (*conn, error) {
	c, err := s.connect(ctx, via.proxy.Address)
	if err != nil {
		return nil, err
	}
	defer context.AfterFunc(ctx, c.abort)()
	if via.proxy.Scheme == "https" {
		if err := c.startTLS(ctx, via.proxy.Hostname(), "http/1.1", nil); err != nil {
			return c, err
		}
	}
	switch {
	case via.socks():
		return c, c.tunnelBySOCKS(via)
	case via.forwards():
		return c, nil
	}
	return c, c.tunnelByHTTP(via)
}

func (c *conn) tunnelByHTTP(via *route) error {
	if _, err := c.stream.Write(formatHead(http.MethodConnect, via.target.Address, via.target.Address, via.proxyHeaders())); err != nil {
		return err
	}
	answer, _, err := c.readHead()
	if err == nil && answer.status/100 != 2 {
		return tunnelRefusal(answer.status)
	}
	return err
}

func (c *conn) tunnelBySOCKS(via *route) error {
	var auth *proxy.Auth
	if user := via.proxy.User; user != nil {
		password, _ := user.Password()
		auth = &proxy.Auth{User: user.Username(), Password: password}
	}
	socks, err := proxy.SOCKS5("tcp", via.proxy.Address, auth, connected{c.stream})
	if err == nil {
		_, err = socks.Dial("tcp", via.target.Address)
	}
	if err != nil {
		return errSOCKS
	}
	return nil
}

// connected is a proxy.Dialer whose connection is open already.
type connected struct{ net.Conn }

func (c connected) Dial(string, string) (net.Conn, error) { return c.Conn, nil }

// diagnose finds out whether a TLS server hung up because it speaks only HTTP/2. Go's does that,
// where others refuse the handshake. The test is a handshake, and no request.
func (s *Sender) diagnose(ctx context.Context, via *route, failed *conn, err error) error {
	hungUp := errors.Is(err, io.EOF) || errors.Is(err, syscall.ECONNRESET)
	if !hungUp || failed.reused || via.target.Scheme != "https" || failed.protocol != "" {
		return err
	}
	if c, dialErr := s.dialFor(ctx, via, "h2"); dialErr == nil {
		defer c.close()
		if c.protocol == "h2" {
			return errHTTP2Only
		}
	}
	return err
}
