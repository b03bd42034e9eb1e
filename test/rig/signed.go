package rig

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"strings"
	"time"

	. "github.com/onsi/gomega"
	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/tasker-operator/tasker/api/v1alpha1"
)

// SignTrialWebhooks adds one Destination with kubectl, and schedules 200 webhooks as a client of the
// original does. It expects each to arrive once, with a signature that the Standard Webhooks library accepts.
func (s *Space) SignTrialWebhooks(api *REST, header ...string) {
	s.T.Helper()
	const customers = 200
	receiver, key := NewReceiver(s.T), "whsec_"+base64.StdEncoding.EncodeToString([]byte(strings.Repeat("k", 32)))
	s.Kubectl("", "create", "secret", "generic", "billing", "--from-literal=signing-key="+key)
	s.Kubectl("", "label", "secret", "billing", "tasker.dev/usable=destinations")
	s.Kubectl(`{apiVersion: tasker.dev/v1alpha1, kind: Destination, metadata: {name: billing},
  spec: {urlPrefix: "`+receiver.URL+`/hooks", signingSecretRef: {name: billing, key: signing-key}}}`, "apply", "-f", "-")
	s.AwaitCondition("billing", v1alpha1.ConditionReady, v1alpha1.ReasonReady)

	var ids, sent []string
	for i := range customers {
		body := fmt.Sprintf(`{"event": "trial ends", "customer": %d}`, i)
		s.Eventually(func() Reply { // on a busy machine, the time may pass before the request is read
			reply := api.Do("POST", "/tasks/new", WebhookOrder(In(2*time.Second), receiver.URL+"/hooks/trial", body), header...)
			if reply.Status == http.StatusCreated {
				ids, sent = append(ids, Decode[struct{ ID string }](s.T, reply.Body).ID), append(sent, body)
			}
			return reply
		}).Should(HaveField("Status", http.StatusCreated))
	}
	for _, id := range ids {
		s.Expect(s.Await(id, v1alpha1.StateDone).Status.Destination).To(Equal("billing"))
	}
	var got []string
	verifier := Must(standardwebhooks.NewWebhook(key))
	for _, arrival := range receiver.Arrivals() {
		s.Expect(verifier.Verify([]byte(arrival.Body), arrival.Header)).To(Succeed())
		got = append(got, arrival.Body)
	}
	s.Expect(got).To(ConsistOf(sent))
}
