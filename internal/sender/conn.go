package sender

import (
	"bufio"
	"errors"
	"io"
	"net"
	"os"
	"sync/atomic"
	"syscall"
	"time"
)

// conn is a connection to a receiver or its proxy. One request owns it at a time.
type conn struct {
	socket *fencedSocket
	// stream is socket, under TLS where that is used.
	stream net.Conn
	// in reads stream, for at most unread more bytes.
	in     *bufio.Reader
	unread int64
	// protocol is what the TLS handshake agreed on, if anything.
	protocol string
	reused   bool
}

func newConn(socket *net.TCPConn, now func() time.Time) *conn {
	c := &conn{socket: &fencedSocket{Conn: socket, now: now}}
	c.socket.raw, _ = socket.SyscallConn() // it fails for a nil socket only
	c.stream, c.in = c.socket, bufio.NewReader(c)
	return c
}

func (c *conn) Read(p []byte) (int, error) {
	if c.unread <= 0 {
		return 0, io.ErrShortBuffer
	}
	n, err := c.stream.Read(p[:min(int64(len(p)), c.unread)])
	c.unread -= int64(n)
	return n, err
}

// fence lets nothing be written after deadline.
func (c *conn) fence(deadline time.Time) { c.socket.deadline.Store(&deadline) }

// abort ends every read and write that is under way.
func (c *conn) abort() { _ = c.socket.SetDeadline(time.Unix(1, 0)) }

func (c *conn) close() {
	// TLS says goodbye first, which waits if the receiver has stopped reading.
	defer time.AfterFunc(100*time.Millisecond, func() { _ = c.socket.Close() }).Stop()
	_ = c.stream.Close()
}

// isQuiet reports whether the receiver has neither closed an idle connection nor sent anything on it.
func (c *conn) isQuiet() bool {
	if quiet := c.socket.isQuiet(); quiet || c.stream == c.socket {
		return quiet
	}
	// Under TLS 1.3 it may be session tickets, which follow a handshake. A read takes those in, and finds nothing.
	c.unread = 1
	_ = c.socket.SetReadDeadline(time.Now().Add(time.Millisecond))
	_, err := c.in.Peek(1)
	_ = c.socket.SetReadDeadline(time.Time{})
	return errors.Is(err, os.ErrDeadlineExceeded) && c.socket.isQuiet()
}

func (s *fencedSocket) isQuiet() (quiet bool) {
	_ = s.raw.Control(func(fd uintptr) {
		_, _, err := syscall.Recvfrom(int(fd), make([]byte, 1), syscall.MSG_PEEK|syscall.MSG_DONTWAIT)
		quiet = errors.Is(err, syscall.EAGAIN)
	})
	return quiet
}

// fencedSocket refuses to write after its request's deadline. A timer cannot promise that: when a
// paused process resumes, the timer races the write, by which time a rival may have retried.
type fencedSocket struct {
	net.Conn
	raw      syscall.RawConn
	now      func() time.Time
	deadline atomic.Pointer[time.Time]
	written  atomic.Int64
}

func (s *fencedSocket) Write(p []byte) (int, error) {
	if deadline := s.deadline.Load(); deadline != nil && s.now().After(*deadline) {
		return 0, os.ErrDeadlineExceeded
	}
	n, err := s.Conn.Write(p)
	s.written.Add(int64(n))
	return n, err
}
