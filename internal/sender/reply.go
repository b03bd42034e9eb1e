package sender

import (
	"bytes"
	"io"
	"net/http"
	"regexp"
	"strconv"
)

// These bound what a receiver can make the sender read.
const (
	maxReplyHead = 64 << 10
	maxReplyBody = 16 << 20
)

// reply is a receiver's answer.
type reply struct {
	status int32
	// header is nil if what followed the status was not valid HTTP.
	header http.Header
	// start is as much of the body as was asked for. It is nil if the body could not be read to its end.
	start []byte
	// reusable is whether the connection can carry another request.
	reusable bool
	// forwarded is whether it came through an HTTP proxy, which may have made it up.
	forwarded bool
}

var statusLine = regexp.MustCompile(`^HTTP/\d(?:\.\d)? +([1-9]\d\d)(?:\D|$)`)

// readHead reads up to the body of the final reply. Once a status has come, the receiver has
// answered: if the rest is malformed, the reply has no header and the body is nil.
func (c *conn) readHead() (*reply, io.Reader, error) {
	c.unread = maxReplyHead
	for {
		status, err := c.peekStatus()
		if err != nil {
			return nil, nil, err
		}
		response, err := http.ReadResponse(c.in, nil) //nolint:bodyclose // closing would read on, and the caller closes the connection
		switch interim := status < http.StatusOK && status != http.StatusSwitchingProtocols; {
		case interim && err != nil:
			return nil, nil, err
		case interim:
		case err != nil:
			return &reply{status: status}, nil, nil //nolint:nilerr // the status counts
		default:
			return &reply{status: status, header: response.Header, reusable: !response.Close && status >= http.StatusOK}, response.Body, nil
		}
	}
}

// peekStatus returns the status of the reply that comes next, and leaves its status line unread.
func (c *conn) peekStatus() (int32, error) {
	for length := 1; ; length++ {
		start, err := c.in.Peek(length)
		if err != nil && len(start) < len("HTTP/") && string(start) == "HTTP/"[:len(start)] {
			return 0, err
		}
		start, _ = c.in.Peek(c.in.Buffered())
		if trimmed := bytes.TrimLeft(start, "\r\n \t\ufeff"); len(trimmed) < len(start) { // what a script printed before its headers
			_, _ = c.in.Discard(len(start) - len(trimmed))
			length = 0
			continue
		}
		if match := statusLine.FindSubmatch(start); match != nil {
			status, _ := strconv.ParseInt(string(match[1]), 10, 32)
			return int32(status), nil
		}
		if length = len(start); length >= len("HTTP/1.1 200 ") || !bytes.HasPrefix(start, []byte("HTTP/")[:min(length, len("HTTP/"))]) {
			return 0, c.otherProtocol(start)
		}
		if err != nil {
			return 0, err
		}
	}
}

// otherProtocol says what a receiver speaks that began its answer with these bytes.
func (c *conn) otherProtocol(start []byte) error {
	switch {
	case c.reused: // it may be the tail of an earlier reply that misstated its length
		return io.ErrNoProgress
	case len(start) >= 9 && start[0] == 0 && (start[3] == 4 || start[3] == 7): // a SETTINGS or GOAWAY frame
		return errHTTP2Only
	case bytes.HasPrefix(start, []byte{0x15, 0x03}): // a TLS alert
		return errWantsTLS
	}
	return errNotHTTP
}

// readBody keeps the first bytes of a body. It reads on to the end, as a script may stop its work when its client leaves.
func (c *conn) readBody(answer *reply, body io.Reader, keep int64) {
	if body == nil {
		return
	}
	c.unread = maxReplyBody
	var err error
	if keep > 0 {
		if answer.start, err = io.ReadAll(io.LimitReader(body, keep)); err != nil {
			answer.start = nil
			answer.reusable = false
			return
		}
	}
	if _, err = io.Copy(io.Discard, body); err != nil {
		answer.start = nil
	}
	answer.reusable = answer.reusable && err == nil && c.in.Buffered() == 0
}
