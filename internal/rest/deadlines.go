package rest

import (
	"io"
	"net/http"
	"sync"
	"time"
)

// withDeadlines gives the client a limit for each read and write, so a stream may last as long as it keeps
// moving and a stalled one is dropped.
func withDeadlines(w http.ResponseWriter, r *http.Request, limit time.Duration) *deadlineWriter {
	d := &deadlines{control: http.NewResponseController(w), limit: limit, http2: r.ProtoMajor == 2}
	if r.ContentLength != 0 {
		if !d.http2 {
			_ = d.control.SetReadDeadline(d.next()) // for a body that no handler reads
		}
		r.Body = &deadlineReader{ReadCloser: r.Body, deadlines: d}
	}
	d.renewWrite()
	return &deadlineWriter{ResponseWriter: w, deadlines: d}
}

// deadlines are those of one request. In HTTP/2 a deadline ends the stream even while nothing is being
// read or written, so there each is lifted when its call returns. Otherwise the time that a request
// spends in a queue would count against its client.
type deadlines struct {
	control *http.ResponseController
	limit   time.Duration
	http2   bool

	mu      sync.Mutex
	writing bool
}

func (d *deadlines) next() time.Time { return time.Now().Add(d.limit) }

func (d *deadlines) renewWrite() {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.writing || !d.http2 {
		_ = d.control.SetWriteDeadline(d.next())
	}
}

func (d *deadlines) beginWrite() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.writing = true
	_ = d.control.SetWriteDeadline(d.next())
}

func (d *deadlines) endWrite() {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.writing = false; d.http2 {
		_ = d.control.SetWriteDeadline(time.Time{})
	}
}

type deadlineReader struct {
	io.ReadCloser
	*deadlines
	ended bool
	// due, unless zero, is when the next bytes must have come. Each byte puts it off by perByte.
	due     time.Time
	perByte time.Duration
}

// requirePace ends the request's body once it has fallen more than grace behind a pace.
func requirePace(r *http.Request, bytesPerSecond int, grace time.Duration) {
	if body, ok := r.Body.(*deadlineReader); ok {
		body.due, body.perByte = time.Now().Add(grace), time.Second/time.Duration(bytesPerSecond)
	}
}

func (r *deadlineReader) Read(p []byte) (int, error) {
	if !r.ended { // from then on the server reads, and a deadline would cancel the request
		deadline := r.next()
		if !r.due.IsZero() && r.due.Before(deadline) {
			deadline = r.due
		}
		_ = r.control.SetReadDeadline(deadline)
	}
	r.renewWrite() // a client that is still sending need not be reading
	n, err := r.ReadCloser.Read(p)
	if !r.due.IsZero() {
		r.due = r.due.Add(time.Duration(n) * r.perByte)
	}
	if r.ended = err != nil; err == io.EOF || r.http2 {
		_ = r.control.SetReadDeadline(time.Time{})
	}
	return n, err
}

type deadlineWriter struct {
	http.ResponseWriter
	*deadlines
	// status is zero until the reply has begun.
	status int
}

func (w *deadlineWriter) WriteHeader(status int) {
	w.status = status
	w.renewWrite()
	w.ResponseWriter.WriteHeader(status)
}

func (w *deadlineWriter) Write(p []byte) (int, error) {
	if w.status == 0 {
		w.status = http.StatusOK
	}
	w.beginWrite()
	defer w.endWrite()
	return w.ResponseWriter.Write(p)
}

// FlushError is what a ResponseController's Flush calls.
func (w *deadlineWriter) FlushError() error {
	w.beginWrite()
	defer w.endWrite()
	return w.control.Flush()
}

// finish limits the write that the server makes once the handler has returned.
func (w *deadlineWriter) finish() { w.beginWrite() }

func (w *deadlineWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }
