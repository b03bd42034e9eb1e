package rest

import (
	"bytes"
	"io"
	"sync"
)

// maxBufferedResults is the results of about 250,000 lines, which is more than a store takes by default.
const maxBufferedResults = 16 << 20

// resultBuffer holds the results of a batch that a client has not read yet. Without it, a client that sends its whole request
// before it reads would wait for the server, and the server for it.
type resultBuffer struct {
	mu      sync.Mutex
	changed sync.Cond
	text    bytes.Buffer
	// closed says that no more is written, and abandoned that no more is read.
	closed, abandoned bool
}

func newResultBuffer() *resultBuffer {
	b := &resultBuffer{}
	b.changed.L = &b.mu
	return b
}

// Write waits while the buffer is full. It never fails: once nobody reads, it drops p.
func (b *resultBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for b.text.Len() >= maxBufferedResults && !b.abandoned {
		b.changed.Wait()
	}
	if !b.abandoned {
		b.text.Write(p)
		b.changed.Broadcast()
	}
	return len(p), nil
}

func (b *resultBuffer) close() { b.set(&b.closed) }

func (b *resultBuffer) set(flag *bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	*flag = true
	b.changed.Broadcast()
}

// drain copies to w until the buffer is closed and empty, or w fails.
func (b *resultBuffer) drain(w io.Writer, flush func() error) error {
	defer b.set(&b.abandoned)
	chunk := make([]byte, 32<<10)
	for n := b.read(chunk); n > 0; n = b.read(chunk) {
		if _, err := w.Write(chunk[:n]); err != nil {
			return err
		}
		if err := flush(); err != nil {
			return err
		}
	}
	return nil
}

func (b *resultBuffer) read(p []byte) int {
	b.mu.Lock()
	defer b.mu.Unlock()
	for b.text.Len() == 0 && !b.closed {
		b.changed.Wait()
	}
	b.changed.Broadcast()
	return copy(p, b.text.Next(len(p)))
}
