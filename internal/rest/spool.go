package rest

import (
	"bytes"
	"io"
	"sync"
)

// maxSpooled is the replies to about 250,000 lines, which is more than a store takes by default.
const maxSpooled = 16 << 20

// spool holds replies that a client has not read yet. Without it, a client that sends its whole request
// before it reads would wait for the server, and the server for it.
type spool struct {
	mu      sync.Mutex
	changed sync.Cond
	text    bytes.Buffer
	// closed says that no more is written, and abandoned that no more is read.
	closed, abandoned bool
}

func newSpool() *spool {
	s := &spool{}
	s.changed.L = &s.mu
	return s
}

// Write waits while the spool is full. It never fails: once nobody reads, it drops p.
func (s *spool) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for s.text.Len() >= maxSpooled && !s.abandoned {
		s.changed.Wait()
	}
	if !s.abandoned {
		s.text.Write(p)
		s.changed.Broadcast()
	}
	return len(p), nil
}

func (s *spool) close() { s.set(&s.closed) }

func (s *spool) set(flag *bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	*flag = true
	s.changed.Broadcast()
}

// drain copies to w until the spool is closed and empty, or w fails.
func (s *spool) drain(w io.Writer, flush func() error) error {
	defer s.set(&s.abandoned)
	chunk := make([]byte, 32<<10)
	for n := s.read(chunk); n > 0; n = s.read(chunk) {
		if _, err := w.Write(chunk[:n]); err != nil {
			return err
		}
		if err := flush(); err != nil {
			return err
		}
	}
	return nil
}

func (s *spool) read(p []byte) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	for s.text.Len() == 0 && !s.closed {
		s.changed.Wait()
	}
	s.changed.Broadcast()
	return copy(p, s.text.Next(len(p)))
}
