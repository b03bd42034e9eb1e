//go:build e2e

package bench

import (
	"fmt"
	"net/http"
	"slices"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

func BenchmarkDestinationPace(b *testing.B) {
	s, count := rig.NewCluster(b).NewSpace(b), sized(200)
	s.Operator()
	w, due := newStopwatch(b, count), rig.In(settling(count))
	s.Destination("paced", v1alpha1.DestinationSpec{URLPrefix: w.URL, MaxPerSecond: 20})
	createAll(s, count, func(int) *v1alpha1.Task { return webhook(due, w.url(due)) })
	lateness, busiest := slices.Sorted(slices.Values(w.await(b))), 0
	for i, late := range lateness {
		end, _ := slices.BinarySearch(lateness, late+time.Second)
		busiest = max(busiest, end-i)
	}
	header(fmt.Sprint(count, " at once, at maxPerSecond 20"), "figure", "target")
	row("the last arrives after", brief(lateness[count-1]), "at most 11 s: "+verdict(b, lateness[count-1] <= 11*time.Second))
	row("the most in any second", fmt.Sprint(busiest), "at most 22: "+verdict(b, busiest <= 22))
}

// amongDestinations is a Tasker whose load goes to one of count Destinations. All sign, and share its host.
func amongDestinations(count int) contender {
	return contender{fmt.Sprint(count, " Destinations"), func(t testing.TB, l load) []time.Duration {
		s, w := rig.NewCluster(t).NewSpace(t), newStopwatch(t, l.count)
		s.Operator()
		key, destinations := s.Secret("key", "whsec_MDEyMzQ1Njc4OWFiY2RlZg==", true), s.Cluster.API.Destinations(s.Namespace)
		timeAll(t, count, func(i int) error {
			prefix := w.URL // the one that applies is the shortest, and so is tried last
			if i > 0 {
				prefix += fmt.Sprint("/customer-", i)
			}
			_, err := destinations.Create(t.Context(), &v1alpha1.Destination{ObjectMeta: metav1.ObjectMeta{Name: fmt.Sprint("d", i)}, Spec: v1alpha1.DestinationSpec{
				URLPrefix: prefix, SigningSecretRef: key,
			}}, metav1.CreateOptions{})
			return err
		})
		s.Eventually(func() []v1alpha1.Destination {
			return rig.Must(destinations.List(t.Context(), metav1.ListOptions{})).Items
		}, patience, time.Second).ShouldNot(ContainElement(HaveField("Status.Conditions", BeEmpty())))
		first := rig.In(settling(l.count))
		createAll(s, l.count, func(i int) *v1alpha1.Task { return webhook(l.due(first, i), w.url(l.due(first, i))) })
		return w.await(t)
	}}
}

func BenchmarkManyDestinations(b *testing.B) {
	contenders, lateness := []contender{amongDestinations(0), amongDestinations(sized(1000))}, make([]results, 2)
	for range runCount() {
		for i, c := range contenders {
			lateness[i] = append(lateness[i], scoped(b, func(t testing.TB) []time.Duration { return c.deliver(t, steady()) }))
		}
	}
	none, many := lateness[0], lateness[1]
	header("50 a second", "p50", "p99", "target")
	row(contenders[0].name, brief(none.median(0.5)), brief(none.median(0.99)), "")
	row(contenders[1].name, brief(many.median(0.5)), brief(many.median(0.99)), "p50 to none: "+atMost(b, many.median(0.5), none.median(0.5), 1.2))
}

func BenchmarkWaitingForADestination(b *testing.B) {
	s, receiver, count := rig.NewCluster(b).NewSpace(b), rig.NewReceiver(b, rig.Status(http.StatusServiceUnavailable)), sized(10_000)
	operator := s.Operator()
	s.Destination("down", v1alpha1.DestinationSpec{URLPrefix: receiver.URL})
	s.AwaitCondition("down", "Ready", "Ready")
	createAll(s, count, func(int) *v1alpha1.Task { return webhook(rig.In(0), receiver.URL) })
	s.AwaitCondition("down", "Reachable", "Unreachable")
	awaitSeen(s)
	s.Eventually(s.List, patience, 2*time.Second).ShouldNot(ContainElement(HaveField("Status.ObservedGeneration", BeNumerically("<", 1))))

	before, idle, used := s.List(), time.Duration(sized(3000))*10*time.Millisecond, cpuTime(operator)
	<-time.After(idle)
	share := 100 * float64(cpuTime(operator)-used) / float64(idle)
	probed, written := 0, 0
	for i, task := range s.List() {
		switch was := before[i]; {
		case task.Status.Attempts > was.Status.Attempts || was.Status.State == v1alpha1.StateInProgress:
			probed++
		case task.ResourceVersion != was.ResourceVersion:
			written++
		}
	}
	header(fmt.Sprint(count, " wait for an unreachable Destination, for ", brief(idle)), "figure", "target")
	row("Tasks that probed", fmt.Sprint(probed), "at most one a second: "+verdict(b, probed <= int(idle.Seconds())))
	row("other Tasks that were written", fmt.Sprint(written), "none: "+verdict(b, written == 0))
	row("operator's CPU", fmt.Sprintf("%.2f%%", share), "under 2%: "+verdict(b, share < 2))
}
