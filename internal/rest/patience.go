package rest

import (
	"io"
	"net/http"
	"time"
)

// patient gives the client clientPatience for each read and write, so a stream may last as long as
// it keeps moving and a stalled one is dropped.
func patient(w http.ResponseWriter, r *http.Request) *patientWriter {
	control := http.NewResponseController(w)
	if r.ContentLength != 0 {
		_ = control.SetReadDeadline(time.Now().Add(clientPatience)) // for a body that no handler reads
		r.Body = &patientReader{ReadCloser: r.Body, control: control}
	}
	reply := &patientWriter{ResponseWriter: w, control: control}
	reply.renew()
	return reply
}

type patientReader struct {
	io.ReadCloser
	control *http.ResponseController
	ended   bool
}

func (r *patientReader) Read(p []byte) (int, error) {
	if !r.ended { // from then on the server reads, and a deadline would cancel the request
		_ = r.control.SetReadDeadline(time.Now().Add(clientPatience))
	}
	_ = r.control.SetWriteDeadline(time.Now().Add(clientPatience)) // a client that is still sending need not be reading
	n, err := r.ReadCloser.Read(p)
	if r.ended = err != nil; err == io.EOF {
		_ = r.control.SetReadDeadline(time.Time{})
	}
	return n, err
}

type patientWriter struct {
	http.ResponseWriter
	control *http.ResponseController
	// status is zero until the reply has begun.
	status int
}

func (w *patientWriter) WriteHeader(status int) {
	w.status = status
	w.renew()
	w.ResponseWriter.WriteHeader(status)
}

func (w *patientWriter) Write(p []byte) (int, error) {
	if w.status == 0 {
		w.status = http.StatusOK
	}
	w.renew()
	return w.ResponseWriter.Write(p)
}

func (w *patientWriter) renew() { _ = w.control.SetWriteDeadline(time.Now().Add(clientPatience)) }

func (w *patientWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }
