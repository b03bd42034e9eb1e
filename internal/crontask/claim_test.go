package crontask

import (
	"testing"
	"time"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

// leftClaimed is daily, after a leader that had claimed the occurrence ahead was killed 3 s before its time.
func leftClaimed() (Rules, *lifecycle.Task, lifecycle.Policy) {
	c, task := daily()
	task.Spec.Retry = v1alpha1.Retry{MaxAttempts: 3, InitialDelaySeconds: 1, MaxDelaySeconds: 1}
	old := lifecycle.Policy{Lease: lifecycle.Lease{ClaimLease: v1alpha1.ClaimLease{Name: "tasker", Term: 1}}}
	task.Status = old.Claim(task, old.Next(task, nine.Add(-10*time.Second)), "id", lifecycle.MinAllowance, nine.Add(-10*time.Second)).Status
	c.UpSince = nine.Add(12 * time.Second)
	c.Lease = lifecycle.Lease{ClaimLease: v1alpha1.ClaimLease{Name: "tasker", Term: 2}, PreviousEnd: nine.Add(3 * time.Second)}
	return c, task, lifecycle.Policy{Lease: c.Lease, LeaderSince: c.UpSince}
}

func TestClaimLeftByACrashIsRetriedOnlyIfItsCronTaskChangedAfterItsTime(t *testing.T) {
	for _, c := range []struct {
		why       string
		suspend   bool
		changedAt time.Time
		// left matches the Task for that time in the end.
		left OmegaMatcher
	}{
		{"suspended before", true, nine.Add(-time.Second), BeNil()},
		{"edited before", false, nine.Add(-time.Second), And(WithTransform(generationOf, BeEquivalentTo(2)), Satisfy(lifecycle.NeedsListing))},
		{"suspended after", true, nine, HaveField("Status.History", HaveLen(1))},
		{"edited after", false, nine, And(WithTransform(generationOf, BeEquivalentTo(1)), HaveField("Status.History", HaveLen(1)))},
	} {
		g, now := NewWithT(t), nine.Add(42*time.Second)
		cron, task, policy := leftClaimed()
		cron.Generation, cron.Spec.Suspend, cron.ChangedAt = 2, c.suspend, c.changedAt
		policy.Listing = ListingOf(cron.CronTask, task)
		g.Expect(policy.Next(task, now)).To(BeZero(), "it waits for the CronTask controller")

		g.Expect(settle(cron, cron.UpSince)).To(BeEmpty(), c.why)
		g.Expect(cron.Tasks).To(HaveKeyWithValue(task.Name, BeIdenticalTo(task)), "its holder may still record a result")
		policy.Listing = ListingOf(cron.CronTask, task)
		task.Status = policy.Next(task, now).Change.Status
		g.Expect(settle(cron, now)).To(BeEmpty(), c.why)
		g.Expect(cron.Tasks[task.Name]).To(c.left, c.why)
	}
}

func TestClaimThatWasNotMadeAheadHereIsNeverTakenBack(t *testing.T) {
	g := NewWithT(t)
	_, task, _ := leftClaimed()
	g.Expect(WasClaimedAhead(task)).To(BeTrue())
	imported, late := new(*task), new(*task)
	imported.CreationTimestamp = metav1.NewTime(nine.Add(time.Hour))
	late.Status = *task.Status.DeepCopy()
	late.Status.Claim.StartTime = *stamp(nine.Add(time.Millisecond))
	g.Expect([]*lifecycle.Task{imported, late}).NotTo(ContainElement(Satisfy(WasClaimedAhead)))
}
