//go:build e2e

package operator

import (
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/test/rig"
)

func TestSuccessCostsThreeStatusWritesAndNoEvent(t *testing.T) {
	var (
		writes atomic.Int32
		clock  steppedClock
	)
	s := space(t)
	stop := operate(s, clock.use, func(o *setup) {
		o.intercept = func(r *http.Request, next http.RoundTripper) (*http.Response, error) {
			if r.Method == http.MethodPut && strings.HasSuffix(r.URL.Path, "/a/status") {
				writes.Add(1)
			}
			return next.RoundTrip(r)
		}
	})
	s.Create(rig.Webhook("a", rig.In(time.Minute), rig.NewReceiver(t).URL))
	s.Await("a", todo)
	clock.step(time.Minute)
	s.Await("a", done)
	expectNoEvents(s)
	stop()
	s.Expect(writes.Load()).To(BeEquivalentTo(3))
}

// expectNoEvents first waits for an event of its own making. Events are stored in the background, in order.
func expectNoEvents(s *rig.Space) {
	s.T.Helper()
	s.Create(rig.Webhook("fails", rig.In(0), rig.NewReceiver(s.T, rig.Status(404)).URL))
	itsOwn := HaveField("InvolvedObject.Name", "fails")
	s.Eventually(s.Events).Should(ContainElement(itsOwn))
	s.Expect(s.Events()).To(HaveEach(itsOwn))
}

func TestResultWaitsForAClaimButNotForEver(t *testing.T) {
	claiming, claimed := make(chan struct{}), make(chan struct{})
	s := operated(t, onWrite(func(n int32, send func() (*http.Response, error)) (*http.Response, error) {
		if n == 2 {
			close(claiming)
			<-claimed
		}
		return send()
	}))
	defer close(claimed)
	answer, open := rig.Gate()
	receiver := rig.NewReceiver(t, answer)
	s.Create(rig.Webhook("sent", rig.In(0), receiver.URL))
	receiver.Await(1)
	s.Create(rig.Webhook("next", rig.In(0), receiver.URL))
	s.Eventually(claiming).Should(BeClosed())

	answered := time.Now()
	open()
	s.Await("sent", done)
	s.Expect(time.Now()).To(notBefore(answered.Add(2 * time.Second)))
}

func TestClaimWhoseReplyIsLostHonoursAnEditMadeMeanwhile(t *testing.T) {
	s, receiver := space(t), rig.NewReceiver(t)
	operate(s, onWrite(func(n int32, send func() (*http.Response, error)) (*http.Response, error) {
		reply, err := send()
		if n > 1 || err != nil {
			return reply, err
		}
		_ = reply.Body.Close()
		if err := s.Patch("a", `{"spec":{"run":2,"webhook":{"body":"new"}}}`); err != nil {
			t.Error(err)
		}
		return nil, errBroken
	}))
	s.Create(rig.Webhook("a", rig.In(0), receiver.URL))
	s.AwaitStatus("a", And(HaveField("State", done), HaveField("Run", BeEquivalentTo(2))))
	s.Expect(receiver.Only().Body).To(Equal("new"))
}

func TestTaskWhoseWritesAreRefusedHoldsUpNoOther(t *testing.T) {
	var refused atomic.Int32
	s, receiver := operated(t, func(o *setup) {
		o.MaxWebhooks = 1
		o.intercept = func(r *http.Request, next http.RoundTripper) (*http.Response, error) {
			if r.Method == http.MethodPut && strings.Contains(r.URL.Path, "/refused-") { // as an admission policy may
				refused.Add(1)
				return &http.Response{StatusCode: http.StatusForbidden, Body: io.NopCloser(strings.NewReader("denied"))}, nil
			}
			return next.RoundTrip(r)
		}
	}), rig.NewReceiver(t)
	// If each kept the only slot during its pause, these would pass it between them for ever.
	for _, name := range []string{"refused-a", "refused-b", "refused-c"} {
		s.Create(rig.Webhook(name, rig.In(-time.Minute), receiver.URL))
	}
	s.Eventually(refused.Load).ShouldNot(BeZero())
	s.Pass(rig.In(0))
	s.Expect(receiver.Count()).To(BeZero())
}

func TestSecretReadWaitsForAControlPlaneThatIsAway(t *testing.T) {
	var reads atomic.Int32
	s := operated(t, func(o *setup) {
		o.intercept = func(r *http.Request, next http.RoundTripper) (*http.Response, error) {
			if strings.Contains(r.URL.Path, "/secrets/") && reads.Add(1) < 4 {
				return nil, errBroken
			}
			return next.RoundTrip(r)
		}
	})
	task := rig.Webhook("a", rig.In(0), rig.NewReceiver(t).URL)
	task.Spec.Retry.MaxAttempts, task.Spec.Webhook.SigningSecretRef = 1, s.Secret("key", "whsec_c2VjcmV0", true)
	s.Create(task)
	s.Await("a", done)
}
