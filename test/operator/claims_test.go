//go:build e2e

package operator

import (
	"bytes"
	"io"
	"net/http"
	"path"
	"slices"
	"sync"

	"github.com/tasker-operator/tasker/test/rig"
)

// claims notes what the API server answers to claims, so that a test of a race can show that it took place.
type claims struct {
	// around, if set, is called in place of each claim.
	around func(name string, send func() (stored bool))

	mu    sync.Mutex
	codes map[string][]int
}

// use goes after any other change that intercepts requests, and keeps it.
func (c *claims) use(o *setup) {
	earlier := o.intercept
	o.intercept = func(r *http.Request, next http.RoundTripper) (reply *http.Response, err error) {
		send := func() bool {
			if earlier != nil {
				reply, err = earlier(r, next) //nolint:bodyclose // the reply goes on to the operator
			} else {
				reply, err = next.RoundTrip(r) //nolint:bodyclose // the reply goes on to the operator
			}
			return err == nil && reply.StatusCode == http.StatusOK
		}
		name, isClaim := claimedBy(r)
		if isClaim && c.around != nil {
			c.around(name, send)
		} else {
			send()
		}
		if isClaim && err == nil {
			c.note(name, reply.StatusCode)
		}
		return reply, err
	}
}

func (c *claims) note(name string, code int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.codes == nil {
		c.codes = map[string][]int{}
	}
	c.codes[name] = append(c.codes[name], code)
}

// answers is the status code of each claim on a Task so far.
func (c *claims) answers(name string) []int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clone(c.codes[name])
}

// claimedBy returns the name of the Task that a request claims, if it is a claim.
func claimedBy(r *http.Request) (name string, isClaim bool) {
	if r.Method != http.MethodPut || path.Base(r.URL.Path) != "status" {
		return "", false
	}
	return path.Base(path.Dir(r.URL.Path)), bytes.Contains(rig.Must(io.ReadAll(rig.Must(r.GetBody()))), []byte(inProgress))
}
