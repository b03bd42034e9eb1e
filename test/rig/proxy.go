package rig

import (
	"context"
	"io"
	"net"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	"k8s.io/client-go/tools/clientcmd"
)

// Proxy passes connections on to the API server, as a load balancer does, and can cut or slow them.
// To fail one client alone, give it a Proxy of its own.
type Proxy struct {
	// Kubeconfig leads through the proxy.
	Kubeconfig string
	server     string
	delay      atomic.Int64
	refused    atomic.Int64

	// mu guards the rest.
	mu   sync.Mutex
	cuts int
	open map[net.Conn]bool
}

// NewProxy stands in front of the server of a kubeconfig until the test ends.
func NewProxy(t testing.TB, kubeconfig string) *Proxy {
	listener := Listen(t)
	p := &Proxy{
		Kubeconfig: Readdress(t, kubeconfig, "https://"+listener.Addr().String()),
		server:     strings.TrimPrefix(Must(clientcmd.BuildConfigFromFlags("", kubeconfig)).Host, "https://"),
		open:       map[net.Conn]bool{},
	}
	t.Cleanup(func() { p.Cut() })
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			go p.serve(client)
		}
	}()
	return p
}

// Readdress writes a copy of a kubeconfig that names another server.
func Readdress(t testing.TB, kubeconfig, server string) string {
	config, path := Must(clientcmd.LoadFromFile(kubeconfig)), filepath.Join(t.TempDir(), "kubeconfig")
	config.Clusters[config.Contexts[config.CurrentContext].Cluster].Server = server
	NewWithT(t).Expect(clientcmd.WriteToFile(*config, path)).To(Succeed())
	return path
}

// Cut closes every connection, and each new one until mend is called. Cuts may overlap.
func (p *Proxy) Cut() (mend func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.cuts++
	for client := range p.open {
		_ = client.Close()
	}
	return sync.OnceFunc(func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.cuts--
	})
}

// Refused is how many new connections the cuts have closed.
func (p *Proxy) Refused() int64 { return p.refused.Load() }

// Slow holds back all that the API server sends from now on, watch events too. Zero ends that.
func (p *Proxy) Slow(delay time.Duration) { p.delay.Store(int64(delay)) }

func (p *Proxy) admit(client net.Conn) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.open[client] = true
	return p.cuts == 0
}

func (p *Proxy) drop(client net.Conn) {
	_ = client.Close()
	p.mu.Lock()
	defer p.mu.Unlock()
	delete(p.open, client)
}

// chunk is some bytes from the API server, and when the client is to get them.
type chunk struct {
	data []byte
	at   time.Time
}

func (p *Proxy) serve(client net.Conn) {
	defer p.drop(client)
	if !p.admit(client) {
		p.refused.Add(1)
		return
	}
	server, err := new(net.Dialer).DialContext(context.Background(), "tcp", p.server)
	if err != nil {
		return
	}
	go func() {
		_, _ = io.Copy(server, client)
		_ = server.Close()
	}()
	// Reading goes on while a chunk waits, so that the delays do not add up.
	chunks := make(chan chunk, 1<<14)
	go func() {
		defer close(chunks)
		buffer := make([]byte, 32<<10)
		for n, err := server.Read(buffer); err == nil; n, err = server.Read(buffer) {
			chunks <- chunk{append([]byte(nil), buffer[:n]...), time.Now().Add(time.Duration(p.delay.Load()))}
		}
	}()
	for next := range chunks {
		time.Sleep(time.Until(next.at))
		_, _ = client.Write(next.data) // if the client is gone, the copy above ends this loop
	}
}
