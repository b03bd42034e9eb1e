//go:build e2e

package chaos

import (
	"io"
	"net"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tasker-operator/tasker/test/rig"
)

// sidecarDowntime is long enough for some request to find a sidecar dead.
const sidecarDowntime = time.Second

// sidecar is one of the two that serve REST. It has a new address after each restart.
type sidecar struct {
	space   *rig.Space
	other   *sidecar
	serving atomic.Pointer[rig.REST]
	// dying is held from a kill until the restart.
	dying sync.Mutex
	// unanswered counts the requests that found it dead, or that it died under.
	unanswered atomic.Int64
}

func startSidecars(s *rig.Space) [2]*sidecar {
	first, second := &sidecar{space: s}, &sidecar{space: s}
	first.other, second.other = second, first
	first.start()
	second.start()
	return [2]*sidecar{first, second}
}

func (c *sidecar) killAndRestart() {
	c.dying.Lock()
	defer c.dying.Unlock()
	c.serving.Load().Kill()
	<-time.After(sidecarDowntime)
	c.start()
}

// start tries again, as a Deployment would, while the sidecar exits for want of the control plane.
func (c *sidecar) start() {
	s := c.space
	var p *rig.Process
	for deadline, poll := time.Now().Add(2*rig.Patience), time.Tick(100*time.Millisecond); time.Now().Before(deadline); <-poll {
		if p == nil || p.Exited() {
			p = rig.Start(s.T, rig.Tasker("rest", "--kubeconfig", s.Cluster.Kubeconfig, "--namespace", s.Namespace, "--listen-port", "0"))
		}
		if strings.Contains(p.Output(), "REST API") {
			c.serving.Store(rig.AwaitREST(s.T, p))
			return
		}
	}
	s.T.Errorf("a sidecar did not start: %s", p.Output())
}

// ask repeats a request until the sidecar has said yes or no, in a whole reply. It reports whether an earlier try may have been stored.
func (c *sidecar) ask(method, path, body, key string) (reply rig.Reply, repeated bool) {
	for ; c.space.T.Context().Err() == nil && !c.space.T.Failed(); repeated = true {
		api := c.serving.Load()
		reply, err := try(api, method, path, body, key)
		if err == nil && reply.Status != http.StatusServiceUnavailable {
			return reply, repeated
		}
		if api.Exited() {
			c.unanswered.Add(1)
		}
		<-time.After(500 * time.Millisecond)
	}
	return rig.Reply{}, repeated
}

func try(api *rig.REST, method, path, body, key string) (rig.Reply, error) {
	if api.Exited() { // its port may be another program's by now
		return rig.Reply{}, net.ErrClosed
	}
	request := rig.Must(http.NewRequestWithContext(api.T.Context(), method, api.URL+path, strings.NewReader(body)))
	if key != "" {
		request.Header.Set("Idempotency-Key", key)
	}
	response, err := api.Client.Do(request)
	if err != nil {
		return rig.Reply{}, err
	}
	defer func() { _ = response.Body.Close() }()
	text, err := io.ReadAll(response.Body)
	return rig.Reply{Status: response.StatusCode, Body: string(text)}, err
}
