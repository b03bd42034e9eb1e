//go:build e2e

package operator

import (
	"fmt"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

func TestOverdueTaskSaysOnceWhatItWaitsFor(t *testing.T) {
	var clock steppedClock
	s, paused, hanging := operated(t, clock.use, func(o *setup) { o.MaxWebhooksPerHost = 1 }), rig.NewReceiver(t), rig.NewReceiver(t, rig.Hang)
	t.Cleanup(hanging.Stop)
	ready(s, "paused", v1alpha1.DestinationSpec{URLPrefix: paused.URL, Suspend: true})
	first := rig.Webhook("first", rig.In(0), hanging.URL)
	first.Spec.Webhook.TimeoutSeconds = 1800
	s.Create(first)
	hanging.Await(1)
	due := rig.In(time.Minute)
	missing := rig.Webhook("missing", due, paused.URL)
	missing.Spec.Webhook.Destination = "none"
	for _, task := range []*v1alpha1.Task{missing, rig.Webhook("suspended", due, paused.URL), rig.Webhook("slot", due, hanging.URL)} {
		task.Spec.ClaimAheadSeconds = new(int32(0))
		s.Create(task)
		s.AwaitStatus(task.Name, because("Scheduled"))
	}

	clock.step(time.Minute + 5*time.Second)
	waiting := []*v1alpha1.Task{
		s.AwaitStatus("missing", because("WaitingForDestination", "Destination none does not exist")),
		s.AwaitStatus("suspended", because("WaitingForDestination", "Destination paused is suspended")),
		s.AwaitStatus("slot", because("WaitingForSlot", "--max-webhooks-per-host")),
	}
	clock.step(10 * time.Minute)
	s.Pass(rig.In(11*time.Minute + 7*time.Second))
	for _, task := range waiting {
		s.Expect(s.Get(task.Name).ResourceVersion).To(Equal(task.ResourceVersion))
	}

	s.Expect(s.Reschedule("suspended", rig.In(time.Hour))).To(Succeed())
	s.AwaitStatus("suspended", because("Scheduled"))
}

func TestDestinationCanAllowOneRequestAMinute(t *testing.T) {
	s, receiver := operated(t), rig.NewReceiver(t)
	s.Destination("slow", v1alpha1.DestinationSpec{URLPrefix: receiver.URL, MaxPerSecond: 100})
	s.Expect(s.PatchDestination("slow", `{"spec":{"maxPerMinute":8}}`)).To(Succeed())
	s.AwaitCondition("slow", "Ready", "Ready")
	due := rig.In(time.Second)
	for i := range 2 {
		s.Create(rig.Webhook(fmt.Sprint("t", i), due, receiver.URL))
	}

	s.Eventually(s.List).Should(HaveEach(HaveField("Status", And(HaveField("State", done), HaveField("Attempts", int32(1))))))
	s.Expect(receiver.Arrivals()[1].At).To(notBefore(due.Add(time.Minute / 8)))
}
