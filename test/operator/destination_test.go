//go:build e2e

package operator

import (
	"fmt"
	"net/http"
	"sync/atomic"
	"testing"

	. "github.com/onsi/gomega"
	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

func TestBrokenDestinationHoldsItsTasksUntilItCanSign(t *testing.T) {
	s, receiver := space(t), rig.NewReceiver(t)
	s.Destination("billing", v1alpha1.DestinationSpec{URLPrefix: receiver.URL + "/hooks", SigningSecretRef: &v1alpha1.SecretKeyRef{Name: "key", Key: "value"}})
	s.Create(rig.Webhook("a", rig.In(0), receiver.URL+"/hooks/a"))
	operate(s)
	s.Expect(s.AwaitCondition("billing", "Ready", "SecretUnavailable").Message).To(ContainSubstring("Secret key does not exist"))
	s.Pass(rig.In(0))
	s.Expect(s.Await("a", todo).Status.Attempts).To(BeZero())

	s.Secret("key", signingKey("a"), true)
	s.Expect(s.Await("a", done).Status).To(And(HaveField("Attempts", int32(1)), HaveField("Destination", "billing")))
	got := receiver.Only()
	s.Expect(rig.Must(standardwebhooks.NewWebhook(signingKey("a"))).Verify([]byte(got.Body), got.Header)).To(Succeed())
}

func TestOutageHoldsTheTasksAndTheFirstAnswerReleasesThem(t *testing.T) {
	const count = 100
	var up atomic.Bool
	s, receiver := operated(t), rig.NewReceiver(t, func(w http.ResponseWriter, _ *http.Request) {
		if !up.Load() {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
	})
	s.Destination("billing", v1alpha1.DestinationSpec{URLPrefix: receiver.URL, MaxConcurrent: 2})
	s.AwaitCondition("billing", "Ready", "Ready")
	for i := range count {
		s.Create(rig.Webhook(fmt.Sprint("t", i), rig.In(0), receiver.URL))
	}
	s.AwaitCondition("billing", "Reachable", "Unreachable")
	receiver.Await(receiver.Count() + 2) // probes
	s.Expect(receiver.Count()).To(BeNumerically("<", count/2))

	up.Store(true)
	s.Eventually(s.List).Should(HaveEach(HaveField("Status.State", done)))
	s.AwaitCondition("billing", "Reachable", "Reachable")
	s.Eventually(s.Events).Should(ContainElements(HaveField("Reason", "Unreachable"), HaveField("Reason", "Reachable")))
}

func TestFailureKeepsItsReplyAndIsReportedOnceBeforeItExpires(t *testing.T) {
	s, alerts := operated(t), rig.NewReceiver(t, rig.Status(400))
	receiver := rig.NewReceiver(t, func(w http.ResponseWriter, r *http.Request) {
		http.Error(w, "no account for "+r.Header.Get("X-Key"), http.StatusBadRequest)
	})
	s.Destination("billing", v1alpha1.DestinationSpec{
		URLPrefix: receiver.URL, KeepReply: true, OnFailure: &v1alpha1.OnFailure{URL: alerts.URL},
		Headers: []v1alpha1.DestinationHeader{{Name: "X-Key", ValueRef: s.Secret("key", "hunter2", true)}},
	})
	s.Destination("alerts", v1alpha1.DestinationSpec{URLPrefix: alerts.URL, OnFailure: &v1alpha1.OnFailure{URL: alerts.URL}})
	s.AwaitCondition("alerts", "Ready", "Ready")
	task := rig.Webhook("a", rig.In(0), receiver.URL)
	task.Labels = map[string]string{"customer": "42"}
	s.Create(task)
	s.Expect(s.Await("a", failed).Status.Reply).To(Equal("no account for ***\n"))
	s.Expect(s.Patch("a", `{"spec":{"ttlSecondsAfterFinished":0}}`)).To(Succeed())

	s.Eventually(s.List).Should(ConsistOf(And(HaveField("Name", HavePrefix("notice-")), HaveField("Status.State", failed))))
	s.Pass(rig.In(0))
	s.Expect(alerts.Only().Body).To(MatchJSON(`{"id": "a", "namespace": "` + s.Namespace + `", "labels": {"customer": "42"},
		"reason": "HTTPError", "message": "the receiver answered 400 Bad Request", "attempts": 1}`))
}
