//go:build e2e

package operator

import (
	"cmp"
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/crontask"
	"github.com/tasker-operator/tasker/test/rig"
)

// hourly is a CronTask "c" whose occurrences are an hour apart, and whose first is half an hour away.
type hourly struct {
	*rig.Space
	steppedClock
	receiver *rig.Receiver
	first    time.Time
	stop     func()
}

// newHourly returns once an operator has listed the first occurrence.
func newHourly(t *testing.T, change func(*v1alpha1.CronTask), answers ...http.HandlerFunc) *hourly {
	h := &hourly{Space: space(t), receiver: rig.NewReceiver(t, answers...), first: time.Now().Add(30 * time.Minute).Truncate(time.Second)}
	cronTask := rig.CronTask("c", h.first.UTC().Format("5 4 * * * *"), h.receiver.URL)
	if change != nil {
		change(cronTask)
	}
	h.CreateCronTask(cronTask)
	h.start()
	h.AwaitListed("c", h.first)
	return h
}

func (h *hourly) start(changes ...func(*setup)) { h.stop = operate(h.Space, append(changes, h.use)...) }

func (h *hourly) at(n int) time.Time { return h.first.Add(time.Duration(n) * time.Hour) }

func (h *hourly) now() time.Time { return time.Now().Add(time.Duration(h.offset.Load())) }

func (h *hourly) stepTo(at time.Time) { h.step(at.Sub(h.now())) }

// reach steps the clock to an occurrence, and waits until the next is listed.
func (h *hourly) reach(n int) {
	h.T.Helper()
	h.stepTo(h.at(n))
	h.AwaitListed("c", h.at(n+1))
}

// expectSent first gives the operator its chance to send more.
func (h *hourly) expectSent(occurrences ...int) {
	h.T.Helper()
	h.receiver.Await(len(occurrences))
	h.Pass(h.now().Add(time.Second))
	var sent []int
	for _, arrival := range h.receiver.Arrivals() {
		sent = append(sent, int(arrival.Scheduled().Sub(h.first)/time.Hour))
	}
	h.Expect(sent).To(Equal(occurrences))
}

func (h *hourly) patch(spec string) {
	h.Expect(h.PatchCronTask("c", `{"spec":`+spec+`}`)).To(Succeed())
}

func TestEachOccurrenceRunsOnceAndNeverEarlyBesideARival(t *testing.T) {
	s, receiver := operated(t), rig.NewReceiver(t)
	operate(s)
	cronTask := rig.CronTask("c", "* * * * * *", receiver.URL)
	cronTask.Spec.SuccessfulHistoryLimit, cronTask.Spec.Task.Labels = new(int32(0)), map[string]string{"team": "billing"}
	s.CreateCronTask(cronTask)
	seen := map[int64]bool{}
	for _, arrival := range receiver.Await(8) {
		s.Expect(arrival.At).To(notBefore(arrival.Scheduled()))
		s.Expect(seen).NotTo(HaveKey(arrival.Scheduled().Unix()))
		seen[arrival.Scheduled().Unix()] = true
	}
	s.Eventually(s.List).Should(And(Not(BeEmpty()), HaveEach(HaveField("Labels", Equal(map[string]string{"team": "billing", v1alpha1.LabelCronTask: "c"})))))
	s.Expect(s.PatchCronTask("c", `{"spec":{"suspend":true}}`)).To(Succeed())
	s.Eventually(s.List).Should(BeEmpty())
}

func TestHistoryIsPrunedAndAnOccurrenceCostsAtMostSevenWrites(t *testing.T) {
	var writes atomic.Int32
	h := newHourly(t, func(c *v1alpha1.CronTask) { c.Spec.SuccessfulHistoryLimit = new(int32(1)) })
	h.stop()
	h.start(func(o *setup) {
		o.intercept = func(r *http.Request, next http.RoundTripper) (*http.Response, error) {
			if r.Method != http.MethodGet && !strings.Contains(r.URL.Path, "/leases") {
				writes.Add(1)
			}
			return next.RoundTrip(r)
		}
	})
	const count = 4
	for n := range count {
		h.reach(n)
		h.Await(crontask.OccurrenceName("c", h.at(n+1)), todo)
	}
	h.Eventually(h.List).Should(HaveExactElements(HaveField("Status.State", done), HaveField("Status.State", todo)))
	h.Expect(writes.Load()).To(BeNumerically("<=", 7*count))
	h.expectSent(0, 1, 2, 3)
	status := h.AwaitCronTask("c").Status
	h.Expect(status.LastScheduleTime.Time).To(BeTemporally("==", h.at(3)))
	h.Expect(status.LastSuccessfulTime.Time).To(notBefore(h.at(3)))
	h.Expect(status.NextScheduleTime.Time).To(BeTemporally("==", h.at(4)))
}

func TestChangeToACronTaskIsHonouredWhetherOrNotAnOperatorRuns(t *testing.T) {
	changes := map[string]func(*hourly){
		"edit":    func(h *hourly) { h.patch(`{"task":{"webhook":{"body":"edited"}}}`) },
		"suspend": func(h *hourly) { h.patch(`{"suspend":true}`) },
		"delete":  func(h *hourly) { h.Kubectl("", "delete", "crontask", "c", "--cascade=orphan", "--wait=false") },
	}
	for name, change := range changes {
		t.Run(name+" while claimed ahead", func(t *testing.T) {
			h := newHourly(t, nil)
			h.stop()
			h.stepTo(h.first.Add(-time.Minute))
			h.start(func(o *setup) { o.Policy.ClaimAhead = time.Minute })
			old := h.Await(crontask.OccurrenceName("c", h.first), inProgress)
			change(h)
			h.Eventually(h.List).ShouldNot(ContainElement(HaveField("UID", old.UID)))
			if name != "edit" {
				h.stepTo(h.first)
				h.expectSent()
				return
			}
			h.AwaitListed("c", h.first)
			h.stepTo(h.first)
			h.expectSent(0)
			h.Expect(h.receiver.Only().Body).To(Equal("edited"))
		})
		t.Run(name+" while no operator runs", func(t *testing.T) {
			h := newHourly(t, nil)
			h.stop()
			change(h)
			h.stepTo(h.first.Add(time.Second))
			h.start()
			h.expectSent()
			h.Eventually(h.List).ShouldNot(ContainElement(HaveField("Name", crontask.OccurrenceName("c", h.first))))
		})
	}
}

func TestOnlyTheLatestMissedOccurrenceRuns(t *testing.T) {
	h := newHourly(t, nil)
	h.stop()
	h.stepTo(h.at(5).Add(10 * time.Minute))
	h.start(func(o *setup) { o.Policy.StaleAfter = time.Second })
	h.expectSent(5)
	h.Eventually(h.Events).Should(ContainElement(HaveField("Reason", v1alpha1.ReasonMissedSchedule)))
	h.Expect(h.AwaitCronTask("c").Status.LastMissedTime).NotTo(BeNil())
}

func TestMissedOccurrencePastItsStartingDeadlineDoesNotRun(t *testing.T) {
	h := newHourly(t, func(c *v1alpha1.CronTask) { c.Spec.StartingDeadlineSeconds = new(int32(60)) })
	h.stop()
	h.stepTo(h.at(2).Add(10 * time.Minute))
	h.start()
	h.AwaitListed("c", h.at(3))
	h.reach(3)
	h.expectSent(3)
}

func TestResumingCatchesNothingUp(t *testing.T) {
	h := newHourly(t, nil)
	h.patch(`{"suspend":true}`)
	h.AwaitCronTask("c", HaveField("NextScheduleTime", BeNil()))
	h.stepTo(h.at(2).Add(time.Second))
	h.patch(`{"suspend":false}`)
	h.AwaitListed("c", h.at(3))
	h.reach(3)
	h.expectSent(3)
}

func TestDeletingAnOccurrenceSkipsIt(t *testing.T) {
	h := newHourly(t, nil)
	h.Expect(h.Delete(crontask.OccurrenceName("c", h.first))).To(Succeed())
	h.AwaitCronTask("c", HaveField("NextScheduleTime.Time", BeTemporally("==", h.at(1))))
	h.reach(0)
	h.reach(1)
	h.expectSent(1)
}

func TestTaskThatOnlyLooksLikeAnOccurrenceIsNotSent(t *testing.T) {
	h := newHourly(t, nil)
	h.Create(crontask.NewOccurrence(h.AwaitCronTask("c"), time.Now().Truncate(time.Second), nil)) // as a stale rival would
	h.Eventually(h.List).Should(HaveLen(1))
	h.expectSent()
}

func TestForbidSkipsAnOccurrenceWhileTheLastWaitsToRetry(t *testing.T) {
	for policy, sent := range map[v1alpha1.ConcurrencyPolicy][]int{v1alpha1.ForbidConcurrent: {0}, v1alpha1.AllowConcurrent: {0, 1}} {
		t.Run(string(policy), func(t *testing.T) {
			h := newHourly(t, func(c *v1alpha1.CronTask) {
				c.Spec.ConcurrencyPolicy, c.Spec.Task.Retry = policy, v1alpha1.Retry{InitialDelaySeconds: 40_000, MaxDelaySeconds: 40_000}
			}, rig.Status(503), rig.Status(200))
			h.reach(0)
			h.reach(1)
			h.expectSent(sent...)
		})
	}
}

func TestFailuresAreCountedUntilASuccess(t *testing.T) {
	h := newHourly(t, nil, rig.Status(404), rig.Status(404), rig.Status(200))
	for n, failures := range []int32{1, 2, 0} {
		h.reach(n)
		h.AwaitCronTask("c", HaveField("ConsecutiveFailures", failures), HaveField("Conditions", ConsistOf(HaveField("Reason", v1alpha1.ReasonScheduled))))
	}
}

func TestOccurrenceIsInTheShardOfItsCronTask(t *testing.T) {
	s, receiver := operated(t, func(o *setup) { o.Selector = rig.Must(labels.Parse("shard=a")) }), rig.NewReceiver(t)
	for _, shard := range []string{"b", "a"} {
		cronTask := rig.CronTask(shard, "* * * * * *", receiver.URL)
		cronTask.Labels = map[string]string{"shard": shard}
		s.CreateCronTask(cronTask)
	}
	s.Expect(receiver.Await(2)).To(HaveEach(HaveField("Body", "a")))
	s.Expect(s.List()).To(HaveEach(HaveField("Labels", HaveKeyWithValue("shard", "a"))))
}

func TestBadCronTaskIsRefusedOrStalledWithThePartThatIsWrong(t *testing.T) {
	s := operated(t)
	for i, c := range []struct{ name, schedule, zone, says string }{
		{strings.Repeat("n", 53), "@daily", "", "at most 52 characters"},
		{"", "* * *", "", "must have five fields"},
		{"", "CRON_TZ=UTC 0 9 * * *", "", "put the zone in timeZone"},
		{"", "0 25 * * *", "", `"25" as its hour`},
		{"", "0 9 * * MONDAY", "", `"MONDAY" as its day of week`},
		{"", "0 9 30 2 *", "", "never occurs"},
		{"", "@daily", "Europe/Berln", `timeZone must`},
	} {
		cronTask := rig.CronTask(cmp.Or(c.name, fmt.Sprint("c", i)), c.schedule, "http://127.0.0.1/")
		cronTask.Spec.TimeZone = c.zone
		if _, err := s.Cluster.API.CronTasks(s.Namespace).Create(t.Context(), cronTask, metav1.CreateOptions{}); err != nil {
			s.Expect(err).To(MatchError(ContainSubstring(c.says)))
			continue
		}
		s.AwaitCronTask(cronTask.Name, HaveField("Conditions", ContainElement(And(HaveField("Type", v1alpha1.ConditionStalled), HaveField("Message", ContainSubstring(c.says))))))
	}
	s.Expect(s.List()).To(BeEmpty())
	s.Expect(s.Kubectl("", "get", "crontasks")).To(MatchRegexp(`SCHEDULE +ZONE +SUSPEND +LAST +NEXT`))
}
