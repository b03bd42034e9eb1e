//go:build e2e

package operator

import (
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/labels"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

// createSeen stores Tasks that are due, and waits until the operator has said that their Destination holds them back.
func createSeen(s *rig.Space, count int, url string) (versions map[string]string) {
	s.T.Helper()
	versions = map[string]string{}
	for i := range count {
		s.Create(rig.Webhook(fmt.Sprint("t", i), rig.In(0), url))
	}
	for i := range count {
		task := s.AwaitStatus(fmt.Sprint("t", i), because("WaitingForDestination"))
		versions[task.Name] = task.ResourceVersion
	}
	return versions
}

func TestSuspendedDestinationSendsAndFailsNothing(t *testing.T) {
	var clock steppedClock
	s, receiver := operated(t, clock.use), rig.NewReceiver(t)
	ready(s, "billing", v1alpha1.DestinationSpec{URLPrefix: receiver.URL, Suspend: true, RetryForSeconds: new(int32(1))})
	versions := createSeen(s, 1, receiver.URL)
	clock.step(time.Minute)
	s.Pass(rig.In(time.Minute + time.Second))
	s.Expect(s.Get("t0").ResourceVersion).To(Equal(versions["t0"]))
	s.Expect(receiver.Count()).To(BeZero())

	s.Expect(s.PatchDestination("billing", `{"spec":{"suspend":false}}`)).To(Succeed())
	s.Expect(s.Await("t0", done).Status.Attempts).To(BeEquivalentTo(1))
}

func TestWaitingForATurnCostsNoAttemptAndNoFurtherWrite(t *testing.T) {
	const count = 8
	answer, open := rig.Gate()
	s, receiver := operated(t), rig.NewReceiver(t, answer)
	t.Cleanup(open)
	ready(s, "billing", v1alpha1.DestinationSpec{URLPrefix: receiver.URL, Suspend: true, MaxConcurrent: 2, MaxPerSecond: 4})
	versions := createSeen(s, count, receiver.URL)
	resumed := time.Now()
	s.Expect(s.PatchDestination("billing", `{"spec":{"suspend":false}}`)).To(Succeed())
	receiver.Await(2)
	s.Pass(rig.In(time.Second))
	s.Expect(receiver.Count()).To(Equal(2))
	unwritten := 0
	for _, task := range s.List() {
		if task.ResourceVersion == versions[task.Name] {
			unwritten++
		}
	}
	s.Expect(unwritten).To(Equal(count - 2))

	opened := time.Now()
	open()
	s.Eventually(s.List).Should(HaveEach(HaveField("Status", And(HaveField("State", done), HaveField("Attempts", int32(1))))))
	// A slow machine makes requests later, so only these bounds from below hold on any.
	arrivals := receiver.Arrivals()
	s.Expect(arrivals[1].At).To(notBefore(resumed.Add(200 * time.Millisecond)))
	for i, arrival := range arrivals[2:] {
		s.Expect(arrival.At).To(notBefore(opened.Add(time.Duration(i) * 200 * time.Millisecond)))
	}
}

// outage makes the Destination "billing" unreachable, by three Tasks.
func outage(s *rig.Space) *rig.Receiver {
	s.T.Helper()
	receiver := rig.NewReceiver(s.T, rig.Status(http.StatusServiceUnavailable))
	ready(s, "billing", v1alpha1.DestinationSpec{URLPrefix: receiver.URL})
	for i := range 3 {
		s.Create(rig.Webhook(fmt.Sprint("t", i), rig.In(0), receiver.URL))
	}
	s.AwaitCondition("billing", "Reachable", "Unreachable")
	return receiver
}

func TestWaitingForAMissingBrokenOrUnreachableDestinationEnds(t *testing.T) {
	var clock steppedClock
	s := operated(t, clock.use)
	receiver := outage(s)
	s.Destination("broken", v1alpha1.DestinationSpec{URLPrefix: receiver.URL + "/broken", SigningSecretRef: &v1alpha1.SecretKeyRef{Name: "key", Key: "value"}})
	for _, name := range []string{"broken", "missing"} {
		task := rig.Webhook(name, rig.In(0), receiver.URL+"/"+name)
		task.Spec.Webhook.Destination = name
		s.Create(task)
		s.Await(name, todo)
	}
	clock.step(23 * time.Hour)
	s.Pass(rig.In(23 * time.Hour))
	s.Expect(s.List()).NotTo(ContainElement(HaveField("Status.State", failed)))

	clock.step(time.Hour)
	s.Expect(s.Await("missing", failed).Status).To(because("DestinationUnavailable", "Destination missing does not exist"))
	s.Expect(s.Await("broken", failed).Status).To(because("DestinationUnavailable", "Secret key does not exist"))
	s.Expect(s.Await("t0", failed).Status).To(because("DestinationUnavailable", "Destination billing is unreachable"))
}

func TestTaskWithNoTimeToRetryDoesNotWaitOutAnOutage(t *testing.T) {
	s := operated(t)
	receiver := outage(s)
	// A Task with one attempt would be the last to probe, and the three others never run out.
	task := rig.Webhook("now", rig.In(0), receiver.URL)
	task.Spec.Retry = v1alpha1.Retry{MaxAttempts: 1, ForSeconds: new(int32(0))}
	s.Create(task)
	s.Expect(s.Await("now", failed).Status).To(And(because("HTTPError", "503"), HaveField("Attempts", int32(1))))
}

func TestNoticeIsInTheShardAndIsMadeOnceAcrossRestarts(t *testing.T) {
	s, receiver, alerts := space(t), rig.NewReceiver(t, rig.Status(400)), rig.NewReceiver(t)
	inShard := func(o *setup) { o.Selector = rig.Must(labels.Parse("team=a")) }
	// The first operator cannot make the notice. The second makes it, and cannot note that it has.
	var refused atomic.Int32
	refusing := func(method, path string) func(*setup) {
		return func(o *setup) {
			o.intercept = func(r *http.Request, next http.RoundTripper) (*http.Response, error) {
				if r.Method == method && strings.HasSuffix(r.URL.Path, path) {
					refused.Add(1)
					return nil, errBroken
				}
				return next.RoundTrip(r)
			}
		}
	}
	stop := operate(s, inShard, refusing(http.MethodPost, "/tasks"))
	ready(s, "billing", v1alpha1.DestinationSpec{URLPrefix: receiver.URL, OnFailure: &v1alpha1.OnFailure{URL: alerts.URL}})
	task := rig.Webhook("a", rig.In(0), receiver.URL)
	task.Labels, task.Spec.TTLSecondsAfterFinished = map[string]string{"team": "a", "customer": "42"}, new(int32(0))
	s.Create(task)
	s.Eventually(refused.Load).ShouldNot(BeZero())
	stop()

	var lists listsOfDestinations
	lists.status.Store(http.StatusInternalServerError)
	stop = operate(s, inShard, lists.use)
	s.Eventually(lists.refused.Load).Should(BeNumerically(">", 4))
	stop()
	s.Expect(s.Get("a").Status.PendingNotices).To(HaveLen(1), "an operator that knows no Destinations yet must keep the debt")

	stop = operate(s, inShard, refusing(http.MethodPut, "/a/status"))
	s.Eventually(s.List).Should(ContainElement(HaveField("Status.State", done)))
	stop()

	operate(s, inShard)
	s.Eventually(s.List).Should(ConsistOf(And(HaveField("Name", HavePrefix("notice-")), HaveField("Spec.TTLSecondsAfterFinished", Not(BeNil())),
		HaveField("Labels", Equal(map[string]string{"team": "a", v1alpha1.LabelNotice: "true"})))))
	s.Expect(alerts.Only().Body).To(ContainSubstring(`"id":"a"`))
}

func TestTasksPutOffForLongGiveUpTheirTurns(t *testing.T) {
	s, receiver := space(t), rig.NewReceiver(t)
	count := 2 * int(rig.Patience.Seconds()) // their turns would outlast the wait below
	s.Destination("paced", v1alpha1.DestinationSpec{URLPrefix: receiver.URL, MaxPerSecond: 1})
	for i := range count {
		s.Create(rig.Webhook(fmt.Sprint("t", i), rig.In(-time.Minute), receiver.URL))
	}
	operate(s)
	receiver.Await(2)
	for i := range count {
		if err := s.Reschedule(fmt.Sprint("t", i), rig.In(24*time.Hour)); err != nil {
			s.Expect(err).To(Satisfy(apierrors.IsInvalid), "it has had its turn")
		}
	}

	s.Create(rig.Webhook("last", rig.In(0), receiver.URL))
	s.Await("last", done)
}
