//go:build e2e

package operator

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

// pastTheSuite keeps a held clock ahead of the real one, however long a parallel test waits for its turn.
const pastTheSuite = 30 * time.Minute

// heldClock stands still, so that a test can look at one instant for as long as it likes.
type heldClock struct{ now atomic.Pointer[time.Time] }

func holdAt(at time.Time) *heldClock {
	c := &heldClock{}
	c.set(at)
	return c
}

func (c *heldClock) set(at time.Time) { c.now.Store(new(at.Round(0))) }
func (c *heldClock) use(o *setup)     { o.Now = func() time.Time { return *c.now.Load() } }

// allowing is a webhook with claimAheadSeconds.
func allowing(seconds int32, name string, due time.Time, url string) *v1alpha1.Task {
	task := rig.Webhook(name, due, url)
	task.Spec.ClaimAheadSeconds = &seconds
	return task
}

func namesIn(s *rig.Space, state v1alpha1.State) func() []string {
	return func() (names []string) {
		for _, task := range s.List() {
			if task.Status.State == state {
				names = append(names, task.Name)
			}
		}
		return names
	}
}

func TestPlainManifestIsEditableUntil100MillisecondsBeforeEvenInABurst(t *testing.T) {
	const burst = 40
	due := rig.In(pastTheSuite)
	clock := holdAt(due.Add(-101 * time.Millisecond))
	s, receiver := operated(t, clock.use), rig.NewReceiver(t)
	s.Create(rig.Webhook("plain", due, receiver.URL+"/plain"))
	s.Create(allowing(0, "never", due, receiver.URL))
	for i := range burst {
		s.Create(allowing(120, fmt.Sprint("burst-", i), due, receiver.URL))
	}
	// The last of a burst needs no more lead than a lone Task.
	s.Eventually(func() int { return len(namesIn(s, inProgress)()) }).Should(BeNumerically(">=", burst-1))
	s.Pass(rig.In(0))
	s.Expect(s.Patch("plain", `{"spec":{"webhook":{"body":"edited"}}}`)).To(Succeed())

	clock.set(due.Add(-100 * time.Millisecond))
	s.Await("plain", inProgress)
	clock.set(due.Add(-20 * time.Millisecond))
	s.Eventually(namesIn(s, inProgress)).Should(HaveLen(burst + 1))
	s.Pass(rig.In(0))
	s.Expect(s.Get("never").Status.Attempts).To(BeZero())
	s.Expect(receiver.Count()).To(BeZero())

	clock.set(due.Add(time.Millisecond))
	s.Eventually(namesIn(s, done)).Should(HaveLen(burst + 2))
	s.Expect(receiver.Arrivals()).To(And(HaveLen(burst+2), ContainElement(And(HaveField("Path", "/plain"), HaveField("Body", "edited")))))
}

func TestLoneTaskGetsAShortLeadWhateverItAllows(t *testing.T) {
	due := rig.In(pastTheSuite)
	clock := holdAt(due.Add(-101 * time.Millisecond))
	s := operated(t, clock.use)
	s.Create(allowing(120, "a", due, rig.NewReceiver(t).URL))
	s.Await("a", todo)
	s.Pass(rig.In(0))
	s.Consistently(namesIn(s, inProgress), time.Second).Should(BeEmpty(), "the claims are planned four times a second")
	clock.set(due.Add(-100 * time.Millisecond))
	s.Await("a", inProgress)
}

func TestTaskAllowsLessThanTheFlagAsksFor(t *testing.T) {
	s, url, due := operated(t, anHourAhead), rig.NewReceiver(t).URL, rig.In(10*time.Minute)
	s.Create(allowing(0, "never", due, url))
	s.Create(allowing(60, "little", due, url))
	s.Create(allowing(3600, "enough", due.Add(time.Second), url))
	s.Await("enough", inProgress)
	s.Pass(rig.In(0))
	s.Expect(namesIn(s, inProgress)()).To(ConsistOf("enough"))
}

func TestBurstThatIsClaimedAheadCostsThreeWritesEachBesideTheCreate(t *testing.T) {
	const burst = 40
	var (
		writes atomic.Int32
		clock  steppedClock
	)
	s, receiver, due := space(t), rig.NewReceiver(t), rig.In(time.Hour)
	stop, api := operate(s, clock.use, func(o *setup) {
		o.intercept = func(r *http.Request, next http.RoundTripper) (*http.Response, error) {
			if r.Method != http.MethodGet && strings.Contains(r.URL.Path, "/tasks/") && !strings.Contains(r.URL.Path, "/tasks/pass-") {
				writes.Add(1)
			}
			return next.RoundTrip(r)
		}
	}), s.REST()
	for range burst {
		api.New(rig.WebhookOrder(due, receiver.URL, "x"))
	}
	s.Eventually(s.List).Should(HaveEach(HaveField("Status.ObservedGeneration", BeEquivalentTo(1))))
	s.Pass(rig.In(0)) // the step has every Task looked at again, which would repeat a write that the cache lacks
	s.Expect(writes.Load()).To(BeEquivalentTo(burst))
	clock.step(time.Until(due) - 5*time.Second)
	s.Eventually(namesIn(s, done)).WithPolling(200 * time.Millisecond).Should(HaveLen(burst))
	stop()
	s.Expect(s.List()).To(ContainElement(HaveField("Status.StartTime.Time", BeTemporally("==", due))), "claims were made ahead")
	s.Expect(writes.Load()).To(BeEquivalentTo(3 * burst))
	s.Expect(s.Events()).To(BeEmpty())
}

func TestEveryCancelDuringTheLeadOfABurstIsAcceptedAndNeverSent(t *testing.T) {
	const burst = 90
	clock, due := holdAt(time.Now()), rig.In(pastTheSuite)
	s, receiver := operated(t, clock.use, anHourAhead), rig.NewReceiver(t)
	// The sidecar's clock decides when a request expires, so the operator's must not be ahead of it.
	api := s.REST("--claim-ahead-seconds=86400")
	var (
		clients sync.WaitGroup
		kept    []string
	)
	for i := range burst {
		id := api.New(rig.WebhookOrder(due, fmt.Sprint(receiver.URL, "/", i), "x"))
		if i%3 == 0 {
			kept = append(kept, fmt.Sprint("/", i))
			continue
		}
		clients.Go(func() {
			if i%2 == 0 { // the others race the claim
				s.Await(id, inProgress)
			}
			if i%3 == 1 {
				s.Expect(api.Do("DELETE", "/tasks/"+id, "")).To(HaveField("Status", http.StatusNoContent))
			} else {
				s.Expect(api.Do("PATCH", "/tasks/"+id, `{"delay_seconds": 86400}`)).To(HaveField("Status", http.StatusOK))
			}
		})
	}
	clients.Wait()
	clock.set(due.Add(time.Millisecond))
	receiver.Await(len(kept))
	s.Pass(due)
	s.Expect(receiver.Arrivals()).To(And(HaveLen(len(kept)), HaveEach(HaveField("Path", BeElementOf(kept)))))
}

func TestNothingIsClaimedAheadOfADestinationsPace(t *testing.T) {
	const burst, perSecond = 12, 3
	var clock steppedClock
	s, receiver, due := operated(t, anHourAhead, clock.use), rig.NewReceiver(t), rig.In(10*time.Minute)
	s.Destination("paced", v1alpha1.DestinationSpec{URLPrefix: receiver.URL, MaxPerSecond: perSecond})
	s.AwaitCondition("paced", v1alpha1.ConditionReady, v1alpha1.ReasonReady)
	for i := range burst {
		s.Create(rig.Webhook(fmt.Sprint("paced-", i), due, receiver.URL))
	}
	s.Create(rig.Webhook("free", due.Add(time.Second), rig.NewReceiver(t).URL))
	s.Await("free", inProgress)
	s.Pass(rig.In(0))
	claimed := slices.DeleteFunc(namesIn(s, inProgress)(), func(name string) bool { return name == "free" })
	s.Expect(len(claimed)).To(BeNumerically("~", perSecond, 1), "only those that can leave within a second")

	clock.step(time.Until(due))
	s.Eventually(s.List).Should(HaveEach(And(HaveField("Status.State", done), HaveField("Status.Attempts", BeEquivalentTo(1)))))
	s.Expect(receiver.Count()).To(Equal(burst))
}

func TestBurstSharesOneReadOfASecretThatChangedDuringTheLead(t *testing.T) {
	const burst = 40
	var (
		reads atomic.Int32
		clock steppedClock
	)
	s, receiver, due := operated(t, anHourAhead, clock.use, func(o *setup) {
		o.intercept = func(r *http.Request, next http.RoundTripper) (*http.Response, error) {
			if strings.HasSuffix(r.URL.Path, "/secrets/token") {
				reads.Add(1)
			}
			return next.RoundTrip(r)
		}
	}), rig.NewReceiver(t), rig.In(10*time.Minute)
	token := s.Secret("token", "old", true)
	for i := range burst {
		task := rig.Webhook(fmt.Sprint("burst-", i), due, receiver.URL)
		task.Spec.Webhook.Headers = []v1alpha1.Header{{Name: "X-Token", ValueRef: token}}
		s.Create(task)
	}
	s.Eventually(namesIn(s, inProgress)).Should(HaveLen(burst))
	s.Expect(s.Cluster.API.Core.Secrets(s.Namespace).Patch(t.Context(), "token", types.MergePatchType,
		[]byte(`{"stringData": {"value": "new"}}`), metav1.PatchOptions{})).NotTo(BeNil())

	step := time.Until(due) - 2*time.Second
	clock.step(step)
	arrivals := receiver.Await(burst)
	s.Expect(arrivals).To(HaveEach(HaveField("Header", HaveKeyWithValue("X-Token", ConsistOf("new")))))
	// A read serves for 1.5 s, which a busy machine may take longer than.
	s.Expect(reads.Load()).To(BeNumerically("<=", 1+arrivals[burst-1].At.Add(step).Sub(due)/time.Second))
}
