package rig

import (
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"

	"k8s.io/client-go/rest"
)

// CallProxy passes calls on to the API server. Unlike a Proxy it sees each one, so it can count them and hold back only the watches.
type CallProxy struct {
	// Kubeconfig leads through the proxy.
	Kubeconfig string
	// held is locked while the watches are held back.
	held sync.RWMutex

	mu    sync.Mutex
	calls []string
}

// NewCallProxy stands in front of a cluster until the test ends. A call goes on only if and when pass says so. pass may be nil.
func NewCallProxy(t testing.TB, c *Cluster, pass func(*http.Request) bool) *CallProxy {
	p, forward := &CallProxy{}, httputil.NewSingleHostReverseProxy(Must(url.Parse(c.API.Config.Host)))
	forward.Transport = Must(rest.TransportFor(c.API.Config))
	forward.ErrorHandler = func(w http.ResponseWriter, _ *http.Request, _ error) { w.WriteHeader(http.StatusBadGateway) }
	forward.ModifyResponse = func(reply *http.Response) error {
		if reply.Request.URL.Query().Has("watch") {
			reply.Body = heldBody{reply.Body, &p.held}
		}
		return nil
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if pass != nil && !pass(r) {
			panic(http.ErrAbortHandler)
		}
		p.mu.Lock()
		p.calls = append(p.calls, r.Method+" "+r.URL.Path)
		p.mu.Unlock()
		forward.ServeHTTP(w, r)
	}))
	t.Cleanup(func() { _ = server.Config.Close() })
	p.Kubeconfig = Readdress(t, c.Kubeconfig, server.URL)
	return p
}

// HoldWatches keeps back every event until release is called, or the test ends.
func (p *CallProxy) HoldWatches(t testing.TB) (release func()) {
	p.held.Lock()
	release = sync.OnceFunc(p.held.Unlock)
	t.Cleanup(release)
	return release
}

// Methods returns, in order, the method of each call so far whose path contains part.
func (p *CallProxy) Methods(part string) []string {
	p.mu.Lock()
	defer p.mu.Unlock()
	methods := slices.DeleteFunc(slices.Clone(p.calls), func(call string) bool { return !strings.Contains(call, part) })
	for i, call := range methods {
		methods[i], _, _ = strings.Cut(call, " ")
	}
	return methods
}

// heldBody passes nothing on while held is locked.
type heldBody struct {
	io.ReadCloser
	held *sync.RWMutex
}

func (b heldBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	b.held.RLock()
	defer b.held.RUnlock()
	return n, err
}
