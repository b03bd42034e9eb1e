package sender

import (
	"context"
	"errors"
	"io"
	"os"
	"sync"
	"time"
)

const (
	// smallRequest fits in any socket's buffer, so writing it cannot wait for the receiver.
	smallRequest = 8 << 10

	// writeSize is how much of a larger one is written between two looks at the deadline.
	writeSize = 32 << 10

	uploadCheckPeriod = 10 * time.Millisecond
)

// exchange writes one request and reads its reply to the end. An answer that can be read counts,
// whatever becomes of the write: a receiver may answer and close without reading the body.
func (c *conn) exchange(ctx context.Context, head []byte, request *Request) (*reply, error) {
	stop := context.AfterFunc(ctx, c.abort)
	defer stop()
	written := make(chan error, 1)
	if len(head)+len(request.Body) <= smallRequest {
		written <- c.write(append(head, request.Body...), "")
	} else {
		go func() { written <- c.write(head, request.Body) }()
	}

	answer, body, err := c.readHead()
	if err != nil {
		return nil, err
	}
	if !request.succeeds(answer.status) { // the rest of the body is not wanted
		c.readBody(answer, body, request.excerptSource())
		answer.reusable = answer.reusable && len(written) == 1 && <-written == nil && c.socket.unsent() == 0 && stop()
		return answer, nil
	}
	var reading sync.WaitGroup
	if len(written) == 1 && c.socket.unsent() == 0 {
		c.readBody(answer, body, request.excerptSource())
	} else { // both directions are under way
		reading.Go(func() { c.readBody(answer, body, request.excerptSource()) })
	}
	whole, err := c.awaitUpload(ctx, written)
	reading.Wait()
	answer.reusable = answer.reusable && whole && stop()
	return answer, err
}

func (c *conn) write(head []byte, body string) error {
	_, err := c.stream.Write(head)
	for ; err == nil && body != ""; body = body[min(len(body), writeSize):] {
		_, err = io.WriteString(c.stream, body[:min(len(body), writeSize)])
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		c.abort() // no answer is coming
	}
	return err
}

// awaitUpload waits for a receiver that has answered with success to take the whole request. One that
// hangs up or stops reading has had what it wants. One that is still reading when ctx ends has not.
func (c *conn) awaitUpload(ctx context.Context, written <-chan error) (whole bool, err error) {
	sent := func() int64 { return c.socket.written.Load() - c.socket.unsent() }
	answered := time.Now()
	lastProgress, lastSent, writing := answered, sent(), true
	for {
		if writing && len(written) == 1 {
			err := <-written
			if err != nil && !errors.Is(err, os.ErrDeadlineExceeded) {
				return false, nil // the receiver has hung up, and its answer counts
			}
			writing, whole = false, err == nil
		}
		switch {
		case whole && c.socket.unsent() == 0:
			return true, nil
		case ctx.Err() != nil && lastProgress.Sub(answered) > time.Since(lastProgress):
			return false, errStillReading
		case ctx.Err() != nil:
			return false, nil
		}
		time.Sleep(uploadCheckPeriod) // the kernel has no event for an empty send queue
		if now := sent(); now != lastSent && ctx.Err() == nil {
			lastProgress, lastSent = time.Now(), now
		}
	}
}
