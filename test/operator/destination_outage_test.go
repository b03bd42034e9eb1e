//go:build e2e

package operator

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	"k8s.io/apimachinery/pkg/labels"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

// withBadTasks makes a Destination whose receiver answers status to so many Tasks, which are due, and 200 to any other.
func withBadTasks(s *rig.Space, count, status int) *rig.Receiver {
	s.T.Helper()
	receiver := rig.NewReceiver(s.T, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/bad" {
			w.WriteHeader(status)
		}
	})
	ready(s, "billing", v1alpha1.DestinationSpec{URLPrefix: receiver.URL})
	for i := range count {
		s.Create(rig.Webhook(fmt.Sprint("bad", i), rig.In(0), receiver.URL+"/bad"))
	}
	return receiver
}

func TestThreeTasksThatAlwaysGet500AreNoOutage(t *testing.T) {
	s := operated(t)
	withBadTasks(s, 3, http.StatusInternalServerError)

	history := s.AwaitStatus("bad0", HaveField("History", HaveLen(4))).Status.History
	s.Expect(s.Events()).NotTo(ContainElement(HaveField("Reason", "Unreachable")))
	s.Expect(history[3].StartTime.Sub(history[2].StartTime.Time)).To(BeNumerically(">=", 3*time.Second), "its backoff doubles")
}

func TestGoodTaskDoesNotWaitForTheProbesOfBadOnes(t *testing.T) {
	for name, c := range map[string]struct {
		bad, status int
		maxAttempts int32
	}{
		"one attempt, beside 500s": {8, http.StatusInternalServerError, 1},
		"beside many 500s":         {60, http.StatusInternalServerError, 6},
		"beside 503s":              {8, http.StatusServiceUnavailable, 6},
	} {
		t.Run(name, func(t *testing.T) {
			var clock steppedClock
			s := operated(t, clock.use)
			receiver := withBadTasks(s, c.bad, c.status)
			s.AwaitCondition("billing", "Reachable", "Unreachable")
			clock.step(time.Minute) // probes are 9 s apart from here on
			s.Pass(rig.In(time.Minute + 2*time.Second))
			clock.step(time.Minute)
			s.Pass(rig.In(2*time.Minute + 2*time.Second))
			probes := len(receiver.Await(receiver.Count() + 1))

			good, due := rig.Webhook("good", rig.In(2*time.Minute), receiver.URL+"/good"), time.Now()
			good.Spec.Retry.MaxAttempts = c.maxAttempts
			s.Create(good)
			s.Await("good", done)
			arrivals := receiver.Arrivals()
			first := slices.IndexFunc(arrivals, func(a rig.Arrival) bool { return a.Body == "good" })
			s.Expect(first).To(BeNumerically("<=", probes+1))
			s.Expect(arrivals[first].At).To(BeTemporally("<", due.Add(7*time.Second)), "it did not wait for the next turn")
			s.AwaitCondition("billing", "Reachable", "Reachable")
		})
	}
}

func TestNoProbeLeavesBeforeTheTimeThatTheReceiverAskedFor(t *testing.T) {
	var clock steppedClock
	s, receiver := space(t), rig.NewReceiver(t, rig.Status(http.StatusTooManyRequests, "Retry-After", "7200"))
	stop := operate(s, clock.use)
	ready(s, "billing", v1alpha1.DestinationSpec{URLPrefix: receiver.URL, MaxConcurrent: 1})
	for i := range 20 {
		s.Create(rig.Webhook(fmt.Sprint("t", i), rig.In(0), receiver.URL))
	}
	s.AwaitCondition("billing", "Reachable", "Unreachable")
	s.Pass(rig.In(time.Second))
	sent := receiver.Count()
	s.Expect(sent).To(BeNumerically("<", 10))

	clock.step(58 * time.Minute)
	s.Pass(rig.In(58*time.Minute + 2*time.Second))
	s.Expect(receiver.Count()).To(Equal(sent))
	stop()
	operate(s, clock.use)
	s.Pass(rig.In(58*time.Minute + 2*time.Second))
	s.Expect(receiver.Count()).To(Equal(sent), "the next operator knows the time too")

	clock.step(2 * time.Minute)
	arrivals := receiver.Await(sent + 1)
	s.Expect(arrivals[:sent]).NotTo(ContainElement(HaveField("Body", arrivals[sent].Body)), "an untried Task probes first")
}

func TestOutageEndsAMinuteAfterNothingWaits(t *testing.T) {
	var clock steppedClock
	s := operated(t, clock.use)
	outage(s)
	s.Expect(s.Kubectl("", "get", "destinations", "-o", "wide")).To(ContainSubstring("requests keep failing"))

	s.Kubectl("", "delete", "tasks", "--all")
	s.Pass(rig.In(2 * time.Second))
	s.AwaitCondition("billing", "Reachable", "Unreachable")
	clock.step(time.Minute)
	s.AwaitCondition("billing", "Reachable", "Reachable")
}

func TestIdleShardLeavesAnOutageAloneWhileAnothersTasksWait(t *testing.T) {
	var clock steppedClock
	s := space(t)
	stop := operate(s)
	outage(s)
	stop()
	operate(s, clock.use, func(o *setup) { o.Selector = rig.Must(labels.Parse("team=idle")) })

	clock.step(2 * time.Minute)
	s.Consistently(func() string { return s.Kubectl("", "get", "destinations", "-o", "wide") }, 4*time.Second, time.Second).
		Should(WithTransform(strings.Fields, ContainElement("False")))
	s.Kubectl("", "delete", "tasks", "--all")
	clock.step(2 * time.Minute)
	s.AwaitCondition("billing", "Reachable", "Reachable")
}
