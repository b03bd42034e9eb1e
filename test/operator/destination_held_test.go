//go:build e2e

package operator

import (
	"net/http"
	"strings"
	"sync/atomic"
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

func TestHeldTaskOutlastsAnEditOfItsOwnAndAMoveOfItsDestination(t *testing.T) {
	var clock steppedClock
	s, receiver := operated(t, clock.use), rig.NewReceiver(t)
	ready(s, "billing", v1alpha1.DestinationSpec{URLPrefix: receiver.URL, Suspend: true})
	hidden := rig.Webhook("hidden", rig.In(0), "")
	hidden.Spec.Webhook.URLRef = s.Secret("url", receiver.URL, true)
	s.Create(hidden)
	s.Create(rig.Webhook("edited", rig.In(0), receiver.URL))
	clock.step(time.Minute)
	s.Eventually(s.List).Should(HaveEach(HaveField("Status.Destination", "billing")))
	s.Expect(s.Patch("edited", `{"spec":{"suspend":true}}`)).To(Succeed())
	s.AwaitStatus("edited", because("Suspended"))

	s.Expect(s.PatchDestination("billing", `{"spec":{"urlPrefix":"http://127.0.0.1:1/other","suspend":false}}`)).To(Succeed())
	s.Expect(s.Patch("edited", `{"spec":{"suspend":false}}`)).To(Succeed())
	for _, name := range []string{"hidden", "edited"} {
		s.AwaitStatus(name, Or(because("WaitingForDestination", "no longer matches"), HaveField("State", done)))
	}
	s.Expect(receiver.Count()).To(BeZero())
}

func TestClaimedWebhookWaitsWhileTheWatchOfDestinationsIsThrottled(t *testing.T) {
	var (
		clock            steppedClock
		watch            atomic.Pointer[http.Response]
		throttle, paused atomic.Bool
	)
	s := operated(t, anHourAhead, clock.use, func(o *setup) {
		o.intercept = func(r *http.Request, next http.RoundTripper) (*http.Response, error) {
			if !strings.HasSuffix(r.URL.Path, "/destinations") || !r.URL.Query().Has("watch") {
				return next.RoundTrip(r)
			}
			if throttle.Load() {
				paused.Store(true)
				return &http.Response{StatusCode: http.StatusTooManyRequests, Header: http.Header{"Retry-After": {"1"}}, Body: http.NoBody, Request: r}, nil
			}
			response, err := next.RoundTrip(r)
			watch.Store(response)
			return response, err
		}
	})
	receiver, due := rig.NewReceiver(t), rig.In(10*time.Minute)
	ready(s, "billing", v1alpha1.DestinationSpec{URLPrefix: receiver.URL})
	claimAll(s, 1, due, v1alpha1.Webhook{URL: receiver.URL})
	throttle.Store(true)
	s.Expect(watch.Load().Body.Close()).To(Succeed())
	s.Eventually(paused.Load).Should(BeTrue())

	s.Expect(s.PatchDestination("billing", `{"spec":{"suspend":true}}`)).To(Succeed())
	clock.step(time.Until(due) - time.Second)
	s.AwaitStatus("t0", Not(HaveField("State", inProgress)))
	throttle.Store(false)
	s.AwaitCondition("billing", "Ready", "Ready")
	s.Expect(receiver.Count()).To(BeZero())
}
