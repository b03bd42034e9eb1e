//go:build e2e

package chaos

import (
	"math/rand/v2"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/test/rig"
)

const customerLabel = "customer"

// customer is some Tasks with one label, which are created through one sidecar and cancelled in bulk through the other.
type customer struct {
	name  string
	tasks []*entry
	// atOnce says that the cancel follows the last create with no pause.
	atOnce bool
}

func newCustomer(name string, tasks ...*entry) *customer {
	c := &customer{name: name, tasks: tasks}
	for _, e := range tasks {
		e.customer = c
	}
	return c
}

// live cancels the Tasks at once or, for some customers, at about their time.
func (c *customer) live(api *sidecar, receiver string, random *rand.Rand) {
	due := rig.In(milliseconds(random, 2000, 8000))
	for _, e := range c.tasks {
		e.due, e.maxAttempts = due, 8
	}
	c.atOnce = random.IntN(3) > 0
	c.create(api, receiver+[]string{"/flaky/", "/slow/"}[random.IntN(2)])
	if !c.atOnce {
		<-time.After(time.Until(due.Add(milliseconds(random, -300, 300))))
	}
	c.cancel(api.other)
}

// create returns when every create has been answered.
func (c *customer) create(api *sidecar, prefix string) {
	var creates sync.WaitGroup
	for _, e := range c.tasks {
		creates.Go(func() { e.postOrCreate(api, e.task(prefix)) })
	}
	creates.Wait()
}

// countClaimed is how many of the Tasks have been claimed ahead. It is zero if their time has come.
func (c *customer) countClaimed(s *rig.Space) (count int) {
	asked := time.Now()
	list, err := s.Tasks.List(s.T.Context(), metav1.ListOptions{LabelSelector: customerLabel + "=" + c.name})
	if err != nil {
		return 0
	}
	for i := range list.Items {
		task := &list.Items[i]
		if lifecycle.ClaimedAhead(lifecycle.NewTask(task), asked) && task.Status.Claim.StartTime.Time.Equal(lifecycle.Due(task)) {
			count++
		}
	}
	return count
}

func (c *customer) cancel(api *sidecar) {
	reply, repeated := api.ask(http.MethodDelete, "/tasks?labels="+customerLabel+"="+c.name, "", "")
	if reply.Status != http.StatusOK {
		api.space.T.Errorf("cancelling the Tasks of %s: %v", c.name, reply)
		return
	}
	c.takeReply(api.space.T, reply.Body, repeated, time.Now())
}

// takeReply counts each Task as cancelled unless its line refuses it. One with no line was created before the request
// began, so an earlier try must have deleted it.
func (c *customer) takeReply(t testing.TB, lines string, repeated bool, at time.Time) {
	refused := map[string]bool{}
	for line := range strings.Lines(lines) {
		result := rig.Decode[struct{ ID, Msg string }](t, line)
		refused[result.ID] = result.Msg != ""
	}
	for _, e := range c.tasks {
		if refused[e.taskName()] {
			e.mayBeCancelled = repeated
		} else {
			e.changed, e.cancelled = at, &v1alpha1.Task{}
		}
	}
}

func TestCheckerHoldsABulkCancelToItsReply(t *testing.T) {
	const deleted, refusal, silence = `{"id":"a"}` + "\n", `{"id":"a","msg":"it is in progress"}` + "\n", ""
	answered := second(100)
	before, after := []rig.Arrival{{At: second(99), Path: "/a"}}, []rig.Arrival{{At: second(101), Path: "/a"}}
	done := []v1alpha1.Task{{ObjectMeta: metav1.ObjectMeta{Name: "a"}, Status: v1alpha1.TaskStatus{State: v1alpha1.StateDone, Attempts: 1}}}
	judge := func(reply string, repeated bool, arrivals []rig.Arrival, left []v1alpha1.Task) map[violation][]string {
		c := newCustomer("c", &entry{name: "a", maxAttempts: 8})
		c.takeReply(t, reply, repeated, answered)
		return check(c.tasks, left, arrivals).violations
	}
	g := NewWithT(t)
	g.Expect(judge(deleted, false, before, nil)).To(BeEmpty())
	g.Expect(judge(silence, true, nil, nil)).To(BeEmpty())
	g.Expect(judge(refusal, false, after, done)).To(BeEmpty())
	g.Expect(judge(refusal, true, nil, nil)).To(BeEmpty())
	g.Expect(judge(deleted, false, after, nil)).To(HaveKey(overridden))
	g.Expect(judge(silence, false, after, nil)).To(HaveKey(overridden))
	g.Expect(judge(silence, false, before, done)).To(HaveKey(overridden))
	g.Expect(judge(refusal, false, nil, nil)).To(HaveKey(lost))
}
