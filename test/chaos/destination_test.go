//go:build e2e

package chaos

import (
	"math"
	"net/http"
	"path"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	. "github.com/onsi/gomega"
	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

const (
	signingKey = "whsec_MDEyMzQ1Njc4OWFiY2RlZg=="

	// outageRequests is enough to make the Destination unreachable, and to fail some probes.
	outageRequests = 10

	// unlimited is the attempts of a Task that its Destination has retried for a day.
	unlimited = math.MaxInt32
)

// destination is a receiver that has a Destination and outages, and the receiver of its notices.
type destination struct {
	*rig.Receiver
	notices *rig.Receiver
	// outageLeft is how many more requests fail. An outage that lasted a time could pass while no operator runs.
	outageLeft, metOutage atomic.Int64
}

func newDestination(s *rig.Space) *destination {
	d := &destination{notices: rig.NewReceiver(s.T)}
	d.Receiver = rig.NewReceiver(s.T, func(w http.ResponseWriter, r *http.Request) {
		switch {
		case d.outageLeft.Add(-1) >= 0:
			d.metOutage.Add(1)
			w.WriteHeader(http.StatusServiceUnavailable)
		case strings.HasPrefix(r.URL.Path, "/refused/"):
			w.WriteHeader(http.StatusBadRequest)
		default:
			answerByPath(w, r)
		}
	})
	s.Destination("signed", v1alpha1.DestinationSpec{
		URLPrefix: d.URL, SigningSecretRef: s.Secret("key", signingKey, true), OnFailure: &v1alpha1.OnFailure{URL: d.notices.URL},
	})
	return d
}

// allReported reports whether every failure has its notice, and every notice is finished.
func allReported(s *rig.Space) bool {
	list, err := s.Tasks.List(s.T.Context(), metav1.ListOptions{FieldSelector: "status.state!=done", LabelSelector: "!" + v1alpha1.LabelCronTask})
	return err == nil && !slices.ContainsFunc(list.Items, func(task v1alpha1.Task) bool {
		return task.Status.State != v1alpha1.StateFailed || len(task.Status.PendingNotices) > 0
	})
}

// checkDestination adds the Tasks that went out unsigned, and those that have other than one notice for each failure.
func (v *verdict) checkDestination(t testing.TB, ledger []*entry, tasks []v1alpha1.Task, arrivals, notices []rig.Arrival) {
	verifier := rig.Must(standardwebhooks.NewWebhook(signingKey))
	for _, arrival := range arrivals {
		if v.signed++; verifier.VerifyIgnoringTimestamp([]byte(arrival.Body), arrival.Header) != nil {
			v.violations[unsigned] = append(v.violations[unsigned], path.Base(arrival.Path))
		}
	}
	// A notice is a webhook, so a fault may repeat it, but only under the same webhook-id.
	about := func(body string) string { return rig.Decode[struct{ ID string }](t, body).ID }
	states, made, sent := map[string]v1alpha1.State{}, map[string][]string{}, map[string][]string{}
	for _, task := range tasks {
		if states[task.Name] = task.Status.State; metav1.HasLabel(task.ObjectMeta, v1alpha1.LabelNotice) {
			name := about(task.Spec.Webhook.Body)
			made[name] = append(made[name], task.Status.WebhookID)
			v.notices++
		}
	}
	for _, notice := range notices {
		sent[about(notice.Body)] = append(sent[about(notice.Body)], notice.ID())
	}
	for _, e := range ledger {
		owed := 0
		if e.hasDestination && states[e.taskName()] == v1alpha1.StateFailed {
			owed = 1
		}
		if len(made[e.taskName()]) != owed || !slices.Equal(slices.Compact(sent[e.taskName()]), made[e.taskName()]) {
			v.violations[misreported] = append(v.violations[misreported], e.name)
		}
	}
}

func TestCheckerFindsUnsignedRequestsAndWrongNotices(t *testing.T) {
	const body = `{"id":"a"}`
	g, sent := NewWithT(t), rig.Arrival{Body: body, Header: http.Header{}}
	failure := v1alpha1.Task{ObjectMeta: metav1.ObjectMeta{Name: "a"}, Status: v1alpha1.TaskStatus{State: v1alpha1.StateFailed}}
	notice := v1alpha1.Task{
		ObjectMeta: metav1.ObjectMeta{Labels: map[string]string{v1alpha1.LabelNotice: "true"}}, Spec: v1alpha1.TaskSpec{Webhook: &v1alpha1.Webhook{Body: body}},
	}
	judge := func(arrivals, notices []rig.Arrival, tasks ...v1alpha1.Task) map[violation][]string {
		v := verdict{violations: map[violation][]string{}}
		v.checkDestination(t, []*entry{{name: "a", hasDestination: true}}, tasks, arrivals, notices)
		return v.violations
	}
	once := []rig.Arrival{sent}
	g.Expect(judge(nil, once, failure, notice)).To(BeEmpty())
	g.Expect(judge(once, nil)).To(HaveKey(unsigned))
	g.Expect(judge(nil, nil, failure)).To(HaveKey(misreported))
	g.Expect(judge(nil, nil, failure, notice)).To(HaveKey(misreported))
	g.Expect(judge(nil, once, failure, notice, notice)).To(HaveKey(misreported))
	g.Expect(judge(nil, once, notice)).To(HaveKey(misreported))
}
