//go:build e2e

package operator

import (
	"net/http"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

func TestTaskThatADestinationHeldBackWaitsWhenThatIsGone(t *testing.T) {
	deleted := func(s *rig.Space) { s.Kubectl("", "delete", "destination", "billing") }
	for name, remove := range map[string]func(*rig.Space){
		"deleted": deleted,
		"pointed elsewhere": func(s *rig.Space) {
			s.Expect(s.PatchDestination("billing", `{"spec":{"urlPrefix":"http://127.0.0.1:1/other","suspend":false}}`)).To(Succeed())
		},
	} {
		t.Run(name, func(t *testing.T) {
			var clock steppedClock
			s, receiver := space(t), rig.NewReceiver(t)
			stop := operate(s, clock.use)
			ready(s, "billing", v1alpha1.DestinationSpec{URLPrefix: receiver.URL, Suspend: true})
			patient, impatient := rig.Webhook("patient", rig.In(time.Second), receiver.URL), rig.Webhook("impatient", rig.In(0), receiver.URL)
			impatient.Spec.Retry.ForSeconds = new(int32(600))
			s.Create(patient)
			s.Create(impatient)
			s.Pass(rig.In(2 * time.Second))

			remove(s)
			s.Pass(rig.In(time.Second))
			s.Expect(receiver.Count()).To(BeZero())
			s.AwaitStatus("patient", And(because("WaitingForDestination", "billing"), HaveField("Destination", "billing")))
			s.AwaitStatus("impatient", HaveField("Destination", "billing"))
			stop()
			operate(s, clock.use)
			clock.step(10 * time.Minute)
			s.Expect(s.Await("impatient", failed).Status).To(because("DestinationUnavailable", "billing"))
			s.Expect(receiver.Count()).To(BeZero())

			s.Destination("other", v1alpha1.DestinationSpec{URLPrefix: receiver.URL, SigningSecretRef: s.Secret("key", signingKey("a"), true)})
			s.Await("patient", done)
			s.Expect(receiver.Only().Header).To(HaveKey("Webhook-Signature"))
		})
	}
}

func TestRetryWaitsWhenItsDestinationIsDeleted(t *testing.T) {
	var clock steppedClock
	s, receiver := operated(t, clock.use), rig.NewReceiver(t, rig.Status(http.StatusBadGateway), rig.Status(http.StatusBadGateway), rig.Status(http.StatusOK))
	ready(s, "billing", v1alpha1.DestinationSpec{URLPrefix: receiver.URL})
	task := rig.Webhook("a", rig.In(0), receiver.URL)
	task.Spec.Retry = v1alpha1.Retry{MaxAttempts: 2, InitialDelaySeconds: 600} // only the Destination allows a third
	s.Create(task)
	s.AwaitStatus("a", HaveField("History", HaveLen(1)))
	clock.step(10 * time.Minute)
	s.AwaitStatus("a", HaveField("History", HaveLen(2)))

	s.Kubectl("", "delete", "destination", "billing")
	s.Pass(rig.In(10 * time.Minute))
	clock.step(time.Hour)
	s.AwaitStatus("a", because("WaitingForDestination", "Destination billing does not exist"))
	s.Expect(receiver.Count()).To(Equal(2))

	s.Destination("billing", v1alpha1.DestinationSpec{URLPrefix: receiver.URL})
	s.Await("a", done)
}

func TestTaskIsNotHeldByADestinationThatWentBeforeItsTimeOrThatItLeft(t *testing.T) {
	var clock steppedClock
	s, receiver, other := operated(t, clock.use), rig.NewReceiver(t), rig.NewReceiver(t)
	ready(s, "billing", v1alpha1.DestinationSpec{URLPrefix: receiver.URL, Suspend: true})
	s.Create(rig.Webhook("later", rig.In(time.Hour), receiver.URL))
	s.Create(rig.Webhook("moved", rig.In(0), receiver.URL))
	clock.step(time.Minute)
	s.AwaitStatus("moved", HaveField("Destination", "billing"))

	s.Expect(s.Patch("moved", `{"spec":{"webhook":{"url":"`+other.URL+`"}}}`)).To(Succeed())
	s.Expect(s.Await("moved", done).Status.Destination).To(BeEmpty())
	s.Kubectl("", "delete", "destination", "billing")
	s.Pass(rig.In(time.Minute))
	clock.step(time.Hour)
	s.Await("later", done)
}
