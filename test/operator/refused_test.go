//go:build e2e

package operator

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/test/rig"
)

// refusing answers 403 to every call for a Task whose name begins with "refused", once on is set.
func refusing(on *atomic.Bool, count *atomic.Int32) func(*setup) {
	return func(o *setup) {
		o.intercept = func(r *http.Request, next http.RoundTripper) (*http.Response, error) {
			if on.Load() && strings.Contains(r.URL.Path, "/tasks/refused") {
				count.Add(1)
				return &http.Response{StatusCode: http.StatusForbidden, Body: io.NopCloser(strings.NewReader("denied"))}, nil
			}
			return next.RoundTrip(r)
		}
	}
}

func TestTasksThatMayNotBeReadHoldUpNoOther(t *testing.T) {
	var (
		on    atomic.Bool
		count atomic.Int32
	)
	on.Store(true)
	s, receiver := operated(t, refusing(&on, &count)), rig.NewReceiver(t)
	for i := range 40 { // more than there are claims in flight
		task := rig.Webhook(fmt.Sprint("refused-", i), rig.In(0), rig.NewReceiver(t).URL)
		task.Annotations = map[string]string{"large": strings.Repeat("x", 2000)} // so it is read before it is written
		s.Create(task)
	}
	s.Eventually(count.Load).Should(BeNumerically(">=", 40))
	s.Create(rig.Webhook("other", rig.In(0), receiver.URL))
	s.Await("other", done)
}

func TestResultIsDroppedOnceItsTaskAndItsRoleAreGone(t *testing.T) {
	var (
		on    atomic.Bool
		count atomic.Int32
	)
	cancelled := make(chan struct{})
	s, receiver := operated(t, refusing(&on, &count)), rig.NewReceiver(t, func(w http.ResponseWriter, r *http.Request) {
		rig.Hang(w, r)
		close(cancelled)
	}, rig.Status(200))
	task := rig.Webhook("refused", rig.In(0), receiver.URL)
	task.Spec.Webhook.TimeoutSeconds = 1800
	s.Create(task)
	receiver.Await(1)
	on.Store(true)
	s.Expect(s.Delete("refused")).To(Succeed())
	s.Eventually(cancelled).Should(BeClosed())
	s.Consistently(count.Load, 3*time.Second).Should(BeEquivalentTo(1), "one read, and no write")
}
