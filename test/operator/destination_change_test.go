//go:build e2e

package operator

import (
	"fmt"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

// claimAll has Tasks claimed ahead for a time.
func claimAll(s *rig.Space, count int, due time.Time, hook v1alpha1.Webhook) {
	for i := range count {
		task := rig.Webhook(fmt.Sprint("t", i), due, "")
		task.Spec.Webhook = &hook
		s.Create(task)
	}
	s.Eventually(s.List).Should(HaveEach(HaveField("Status.State", inProgress)))
}

func TestWarmUpOpensNoConnectionOutsideThePrefix(t *testing.T) {
	var (
		clock       steppedClock
		connections atomic.Int32
	)
	s, stranger, due := operated(t, anHourAhead, clock.use), rig.NewUnstartedReceiver(t), rig.In(10*time.Minute)
	stranger.Config.ConnState = func(net.Conn, http.ConnState) { connections.Add(1) }
	stranger.Start()
	ready(s, "billing", v1alpha1.DestinationSpec{URLPrefix: rig.NewReceiver(t).URL})
	claimAll(s, 20, due, v1alpha1.Webhook{URL: stranger.URL, Destination: "billing"})
	clock.step(time.Until(due) - 2*time.Second)
	s.Eventually(s.List).Should(HaveEach(HaveField("Status", because("InvalidRequest"))))
	s.Expect(connections.Load()).To(BeZero())
}

func TestLimitThatIsSetDuringTheLeadHolds(t *testing.T) {
	var clock steppedClock
	answer, open := rig.Gate()
	s, receiver, due := operated(t, anHourAhead, clock.use), rig.NewReceiver(t, answer), rig.In(10*time.Minute)
	defer open()
	claimAll(s, 5, due, v1alpha1.Webhook{URL: receiver.URL})
	ready(s, "billing", v1alpha1.DestinationSpec{URLPrefix: receiver.URL, MaxConcurrent: 1})
	s.Pass(rig.In(0))
	clock.step(time.Until(due) - 2*time.Second)
	receiver.Await(1)
	s.Consistently(receiver.Count, time.Second).Should(Equal(1))
	open()
	s.Eventually(s.List).Should(HaveEach(HaveField("Status", And(HaveField("State", done), HaveField("Destination", "billing")))))
}

func TestStatusNamesNoDestinationThatCameAfterTheRequest(t *testing.T) {
	answer, open := rig.Gate()
	s, receiver := operated(t), rig.NewReceiver(t, answer)
	s.Create(rig.Webhook("a", rig.In(0), receiver.URL))
	receiver.Await(1)
	ready(s, "billing", v1alpha1.DestinationSpec{URLPrefix: receiver.URL})
	open()
	s.Expect(s.Await("a", done).Status.Destination).To(BeEmpty())
}

func TestBacklogIsTriedWhenADestinationThatWasDownIsResumed(t *testing.T) {
	var (
		clock steppedClock
		up    atomic.Bool
	)
	s, receiver := operated(t, clock.use), rig.NewReceiver(t, func(w http.ResponseWriter, _ *http.Request) {
		if !up.Load() {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
	})
	ready(s, "billing", v1alpha1.DestinationSpec{URLPrefix: receiver.URL})
	for i := range 6 {
		s.Create(rig.Webhook(fmt.Sprint("t", i), rig.In(0), receiver.URL))
	}
	s.AwaitCondition("billing", "Reachable", "Unreachable")
	s.Expect(s.PatchDestination("billing", `{"spec":{"suspend":true}}`)).To(Succeed())
	s.AwaitCondition("billing", "Ready", "Ready")
	s.Eventually(s.List).Should(HaveEach(HaveField("Status.State", todo)))

	clock.step(72 * time.Hour)
	up.Store(true)
	s.Expect(s.PatchDestination("billing", `{"spec":{"suspend":false}}`)).To(Succeed())
	s.Eventually(s.List).Should(HaveEach(HaveField("Status.CompletionTime", Not(BeNil()))))
	s.Expect(s.List()).To(HaveEach(HaveField("Status.State", done)))
}

func TestEachFailureGetsItsNoticeThoughAResendOvertakesIt(t *testing.T) {
	var refusing atomic.Bool
	refusing.Store(true)
	s, alerts, receiver := operated(t, func(o *setup) {
		o.intercept = func(r *http.Request, next http.RoundTripper) (*http.Response, error) {
			if r.Method == http.MethodPost && strings.HasSuffix(r.URL.Path, "/tasks") && refusing.Load() {
				return nil, errBroken
			}
			return next.RoundTrip(r)
		}
	}), rig.NewReceiver(t), rig.NewReceiver(t, rig.Status(400))
	ready(s, "billing", v1alpha1.DestinationSpec{URLPrefix: receiver.URL, OnFailure: &v1alpha1.OnFailure{URL: alerts.URL}})
	s.Create(rig.Webhook("a", rig.In(0), receiver.URL))
	s.Await("a", failed)
	s.Expect(s.Patch("a", `{"spec":{"resend":1}}`)).To(Succeed())
	s.Await("a", failed)
	refusing.Store(false)
	s.Eventually(alerts.Arrivals, 30*time.Second).Should(ConsistOf(
		HaveField("Body", ContainSubstring(`"attempts":1`)), HaveField("Body", ContainSubstring(`"attempts":2`))))
}

func TestWaitingTaskFollowsItsSecretToAnotherAddress(t *testing.T) {
	var clock steppedClock
	s, paused, other := operated(t, clock.use), rig.NewReceiver(t), rig.NewReceiver(t)
	ready(s, "paused", v1alpha1.DestinationSpec{URLPrefix: paused.URL, Suspend: true})
	task := rig.Webhook("a", rig.In(0), "")
	task.Spec.Webhook.URLRef = s.Secret("url", paused.URL, true)
	s.Create(task)
	s.Await("a", todo)
	s.Kubectl("", "patch", "secret", "url", "-p", `{"stringData":{"value":"`+other.URL+`"}}`)
	s.Eventually(func() int {
		clock.step(time.Minute)
		return other.Count()
	}, 30*time.Second, 500*time.Millisecond).Should(Equal(1))
	s.Expect(paused.Count()).To(BeZero())
}
