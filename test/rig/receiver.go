package rig

import (
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"
	"time"

	. "github.com/onsi/gomega"
)

// Arrival is a request as a receiver saw it.
type Arrival struct {
	At     time.Time
	Path   string
	Header http.Header
	Body   string
}

// ID is the request's webhook-id.
func (a Arrival) ID() string { return a.Header.Get("webhook-id") }

// Receiver is a loopback server that remembers its requests.
type Receiver struct {
	*httptest.Server
	t       testing.TB
	answers []http.HandlerFunc

	mu       sync.Mutex
	arrivals []Arrival
}

// NewReceiver gives the answers in turn, and the last one from then on. With none it answers 200.
func NewReceiver(t testing.TB, answers ...http.HandlerFunc) *Receiver {
	r := NewUnstartedReceiver(t, answers...)
	r.Start()
	return r
}

// NewUnstartedReceiver leaves it to the caller to call Start or StartTLS.
func NewUnstartedReceiver(t testing.TB, answers ...http.HandlerFunc) *Receiver {
	r := &Receiver{t: t, answers: answers}
	r.Server = httptest.NewUnstartedServer(r)
	t.Cleanup(r.Stop)
	return r
}

// Stop closes the server without waiting for requests that hang.
func (r *Receiver) Stop() {
	_ = r.Config.Close()
	r.Close()
}

func (r *Receiver) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	at := time.Now()
	body, err := io.ReadAll(request.Body)
	if err != nil {
		return
	}
	r.mu.Lock()
	turn := min(len(r.arrivals), len(r.answers)-1)
	r.arrivals = append(r.arrivals, Arrival{At: at, Path: request.RequestURI, Header: request.Header, Body: string(body)})
	r.mu.Unlock()
	if turn >= 0 {
		r.answers[turn](w, request)
	}
}

// Arrivals is every request so far.
func (r *Receiver) Arrivals() []Arrival {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.arrivals)
}

// Count is how many requests have come.
func (r *Receiver) Count() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return len(r.arrivals)
}

// Await waits for at least n requests.
func (r *Receiver) Await(n int) []Arrival {
	r.t.Helper()
	NewWithT(r.t).Eventually(r.Count).Should(BeNumerically(">=", n))
	return r.Arrivals()
}

// Only is the request, of which there must be exactly one.
func (r *Receiver) Only() Arrival {
	r.t.Helper()
	arrivals := r.Arrivals()
	NewWithT(r.t).Expect(arrivals).To(HaveLen(1))
	return arrivals[0]
}

// Status answers with a code, and pairs of header names and values.
func Status(code int, header ...string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		for pair := range slices.Chunk(header, 2) {
			w.Header().Set(pair[0], pair[1])
		}
		w.WriteHeader(code)
	}
}

// Hang never answers.
func Hang(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }

// Gate answers 200 once open has been called.
func Gate() (answer http.HandlerFunc, open func()) {
	opened := make(chan struct{})
	return func(_ http.ResponseWriter, r *http.Request) {
		select {
		case <-opened:
		case <-r.Context().Done():
		}
	}, sync.OnceFunc(func() { close(opened) })
}
