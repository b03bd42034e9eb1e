//go:build e2e

package chaos

import (
	"fmt"
	"path"
	"slices"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/test/rig"
)

// violation is a kind of broken promise.
type violation string

const (
	lost        violation = "lost"
	early       violation = "early"
	overridden  violation = "run against an accepted change"
	repeated    violation = "repeated without account"
	unsigned    violation = "unsigned"
	misreported violation = "with a notice too few or too many"
)

type verdict struct {
	// violations holds the names of the Tasks.
	violations map[violation][]string

	tasks, done, failed, cancelled, changed, requests, repeats, interrupted int
	// These count the accepted changes that came through REST, and those of them that found a claim in a claimedBurst.
	throughREST, metClaim int
	// These count the requests to the Destination, those of them that met an outage, and the notices.
	signed, metOutage, notices int
	// metDeadSidecar counts the requests that a killed sidecar left unanswered.
	metDeadSidecar int
	bulk           bulkCounts
	cron           cronCounts
}

// bulkCounts counts the Tasks that a bulk cancel matched.
type bulkCounts struct {
	cancelled, refused int
	// cancelledAtOnce were cancelled before their time, straight after their create. metClaim were claimed ahead.
	cancelledAtOnce, metClaim int
}

func (v verdict) String() string {
	var counts []string
	for _, kind := range []violation{lost, early, overridden, repeated, unsigned, misreported} {
		counts = append(counts, fmt.Sprint(len(v.violations[kind]), " ", kind))
	}
	return fmt.Sprintf("%s; %d done, %d failed, %d cancelled; %d accepted changes, %d through REST, %d of those in a claimed burst; "+
		"%d requests, %d of them repeats; %d attempts interrupted; "+
		"%d requests to the Destination, %d of them in an outage; %d notices; "+
		"%d requests met a dead sidecar; bulk cancels: %+v; CronTasks: %+v",
		strings.Join(counts, ", "), v.done, v.failed, v.cancelled, v.changed, v.throughREST, v.metClaim,
		v.requests, v.repeats, v.interrupted, v.signed, v.metOutage, v.notices, v.metDeadSidecar, v.bulk, v.cron)
}

func check(ledger []*entry, tasks []v1alpha1.Task, arrivals []rig.Arrival) verdict {
	v := verdict{violations: map[violation][]string{}, tasks: len(ledger), requests: len(arrivals)}
	stored, received := map[string]*v1alpha1.Task{}, map[string][]rig.Arrival{}
	for i := range tasks {
		stored[tasks[i].Name] = &tasks[i]
	}
	for _, arrival := range arrivals {
		name := path.Base(arrival.Path)
		received[name] = append(received[name], arrival)
	}
	for _, e := range ledger {
		task, got := stored[e.taskName()], received[e.name]
		if task == nil && e.mayBeCancelled {
			e.cancelled = &v1alpha1.Task{}
		}
		if e.cancelled != nil {
			if task != nil {
				v.violations[overridden] = append(v.violations[overridden], e.name+", which is still stored")
			}
			task = e.cancelled
			if task.Name == "" {
				task.Status = e.allowedStatus(got)
			}
		}
		if task == nil {
			v.violations[lost] = append(v.violations[lost], e.name)
			continue
		}
		for _, kind := range e.judge(&task.Status, got) {
			v.violations[kind] = append(v.violations[kind], e.name)
		}
		v.count(e, &task.Status, got)
	}
	return v
}

func (e *entry) judge(status *v1alpha1.TaskStatus, got []rig.Arrival) (found []violation) {
	some := func(broken func(rig.Arrival) bool) bool { return slices.ContainsFunc(got, broken) }
	ended := status.State == v1alpha1.StateDone && len(got) > 0 ||
		status.State == v1alpha1.StateFailed && status.Attempts == e.maxAttempts && lifecycle.Summary(status).Reason != "" ||
		status.State == v1alpha1.StateFailed && e.refused && len(got) > 0 && lifecycle.Summary(status).Reason == "HTTPError"
	if e.cancelled == nil && !ended {
		found = append(found, lost)
	}
	if some(func(a rig.Arrival) bool { return a.At.Before(e.due) }) {
		found = append(found, early)
	}
	if !e.changed.IsZero() && some(func(a rig.Arrival) bool {
		return e.newBody != "" && a.Body != e.newBody || a.At.After(e.changed) && (e.cancelled != nil || a.At.Before(e.newDue))
	}) {
		found = append(found, overridden)
	}
	// Each request needs an attempt, and each attempt but the last a recorded failure.
	earlier := status.History[:max(0, len(status.History)-1)]
	if len(got) > int(min(status.Attempts, e.maxAttempts)) || some(func(a rig.Arrival) bool { return a.ID() != status.WebhookID }) ||
		slices.ContainsFunc(earlier, func(a v1alpha1.Attempt) bool { return a.Error == "" }) {
		found = append(found, repeated)
	}
	return found
}

func (v *verdict) count(e *entry, status *v1alpha1.TaskStatus, got []rig.Arrival) {
	switch {
	case e.cancelled != nil:
		v.cancelled++
	case status.State == v1alpha1.StateDone:
		v.done++
	case status.State == v1alpha1.StateFailed:
		v.failed++
	}
	if !e.changed.IsZero() {
		v.changed++
		if e.id != "" && e.customer == nil {
			v.throughREST++
		}
	}
	if e.customer != nil {
		v.bulk.count(e)
	}
	v.repeats += max(0, len(got)-1)
	for _, attempt := range status.History {
		if attempt.Error == "Interrupted" {
			v.interrupted++
		}
	}
}

func (c *bulkCounts) count(e *entry) {
	if e.changed.IsZero() {
		c.refused++
		return
	}
	c.cancelled++
	if e.customer.atOnce && e.id != "" && e.changed.Before(e.due) {
		c.cancelledAtOnce++
	}
}

func TestCheckerFindsEachKindOfViolation(t *testing.T) {
	g, noon := NewWithT(t), time.Unix(1e9, 0)
	done, sent := &v1alpha1.TaskStatus{State: v1alpha1.StateDone, Attempts: 1}, []rig.Arrival{{At: noon}}
	before, after := noon.Add(-time.Microsecond), noon.Add(time.Microsecond)
	g.Expect((&entry{maxAttempts: 2, due: noon}).judge(done, sent)).To(BeEmpty())
	g.Expect((&entry{maxAttempts: 2}).judge(done, nil)).To(ConsistOf(lost))
	g.Expect((&entry{maxAttempts: 2, due: after}).judge(done, sent)).To(ConsistOf(early))
	g.Expect((&entry{maxAttempts: 2, changed: before, newDue: after}).judge(done, sent)).To(ConsistOf(overridden))
	g.Expect((&entry{maxAttempts: 2, changed: before, cancelled: &v1alpha1.Task{}}).judge(done, sent)).To(ConsistOf(overridden))
	g.Expect((&entry{maxAttempts: 2, changed: after, newBody: "edited"}).judge(done, sent)).To(ConsistOf(overridden))
	g.Expect((&entry{maxAttempts: 2}).judge(done, append(sent, sent...))).To(ConsistOf(repeated))
}
