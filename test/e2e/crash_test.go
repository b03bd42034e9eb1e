//go:build e2e

package e2e

import (
	"syscall"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/test/rig"
)

func TestKillDuringARequestIsRetriedOrInterrupted(t *testing.T) {
	s, retried, once := space(t), rig.NewReceiver(t, rig.Hang, rig.Status(200)), rig.NewReceiver(t, rig.Hang)
	operator := s.Operator()
	a, b := rig.Webhook("retried", rig.In(0), retried.URL), rig.Webhook("once", rig.In(0), once.URL)
	a.Spec.Webhook.TimeoutSeconds, b.Spec.Webhook.TimeoutSeconds, b.Spec.Retry.MaxAttempts = 5, 5, 1
	s.Create(a)
	s.Create(b)
	retried.Await(1)
	once.Await(1)
	operator.Kill()
	s.Operator()

	status := s.Await("retried", done).Status
	s.Expect(status.History[0].Error).To(Equal("Interrupted"))
	s.Expect(retried.Arrivals()).To(And(HaveLen(2), HaveEach(HaveField("ID()", status.WebhookID))))
	s.Expect(lifecycle.Summary(&s.Await("once", failed).Status).Reason).To(Equal("Interrupted"))
	once.Only()
}

func TestSIGTERMFinishesTheRequestAndClaimsNoOther(t *testing.T) {
	answer, open := rig.Gate()
	s, receiver := space(t), rig.NewReceiver(t, answer)
	operator := s.Operator("--max-webhooks=1")
	s.Create(rig.Webhook("in-flight", rig.In(0), receiver.URL))
	receiver.Await(1)
	s.Create(rig.Webhook("in-line", rig.In(0), receiver.URL))
	s.Await("in-line", todo)

	operator.Signal(syscall.SIGTERM)
	operator.Await(t, "waiting for attempts in flight")
	open()
	s.Expect(operator.Wait(t)).To(BeZero())
	s.Expect(s.Get("in-flight").Status.State).To(Equal(done))
	s.Expect(s.Get("in-line").Status.Attempts).To(BeZero())
	receiver.Only()
}

func TestWarmStandbyTakesOverFromTheLeader(t *testing.T) {
	s, probes := space(t), rig.FreeAddress(t)
	leader := s.Operator("--leader-elect")
	standby := s.StartOperator("--leader-elect", "--health-probe-bind-address", probes)
	s.Eventually(rig.Fetch).WithArguments("http://" + probes + "/readyz").Should(Equal("ok"))
	s.Pass(rig.In(5 * time.Second)) // longer than the gap between two of the standby's tries
	s.Expect(standby.Output()).NotTo(ContainSubstring("running Tasks"))

	leader.Signal(syscall.SIGTERM)
	s.Expect(leader.Wait(t)).To(BeZero())
	s.Expect(leader.Output()).NotTo(ContainSubstring("ERROR"))
	s.Pass(rig.In(0))
}
