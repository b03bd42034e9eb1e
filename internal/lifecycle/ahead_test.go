package lifecycle

import (
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
)

func TestTaskAndFlagBoundTheLead(t *testing.T) {
	for name, c := range map[string]struct {
		policy      Policy
		allowed     *int32
		unclaimEnds time.Duration
		least, most time.Duration
	}{
		"a plain manifest":           {least: ShortLead, most: ShortLead},
		"a Task that allows more":    {allowed: new(int32(120)), least: ShortLead, most: 2 * time.Minute},
		"a Task that allows none":    {policy: Policy{ClaimAhead: time.Hour}, allowed: new(int32(0))},
		"the flag":                   {policy: Policy{ClaimAhead: 5 * time.Second}, least: 5 * time.Second, most: 5 * time.Second},
		"the flag and more":          {policy: Policy{ClaimAhead: 5 * time.Second}, allowed: new(int32(60)), least: 5 * time.Second, most: time.Minute},
		"the flag and less":          {policy: Policy{ClaimAhead: time.Hour}, allowed: new(int32(60)), least: time.Minute, most: time.Minute},
		"the flag at 0":              {policy: Policy{NeverAhead: true}, allowed: new(int32(60))},
		"after an unclaim request":   {allowed: new(int32(60)), unclaimEnds: -9 * time.Second, least: ShortLead, most: 9 * time.Second},
		"one made just in time":      {allowed: new(int32(60)), unclaimEnds: 4 * time.Second, least: -4 * time.Second, most: -4 * time.Second},
		"one that outlasts its time": {allowed: new(int32(60)), unclaimEnds: time.Hour},
	} {
		task := newTask()
		if task.Spec.ClaimAheadSeconds = c.allowed; c.unclaimEnds != 0 {
			task.Annotations = map[string]string{v1alpha1.AnnotationUnclaim: UnclaimRequest("id", noon.Add(c.unclaimEnds))}
		}
		step := c.policy.Next(task, noon.Add(-2*time.Hour))
		NewWithT(t).Expect([]time.Duration{noon.Sub(step.ClaimAt), noon.Sub(step.At)}).To(Equal([]time.Duration{c.least, c.most}), name)
	}
}

func TestClaimIsEitherSentByItsHolderOrInheritedNeverBoth(t *testing.T) {
	term := func(name string, number int64, validUntil, previousEnd time.Time) Policy {
		return Policy{ClaimAhead: time.Hour, Lease: Lease{ClaimLease: v1alpha1.ClaimLease{Name: name, Term: number}, ValidUntil: validUntil, PreviousEnd: previousEnd}}
	}
	before, after := noon.Add(-time.Microsecond), noon.Add(time.Microsecond)
	for name, c := range map[string]struct {
		holder, next    Policy
		sent, inherited bool
	}{
		"the term ended before its time": {holder: term("a", 1, before, time.Time{}), next: term("a", 2, after, before), inherited: true},
		"the term ended after it":        {holder: term("a", 1, after, time.Time{}), next: term("a", 2, after, after), sent: true},
		"another shard's lease":          {holder: term("a", 1, after, time.Time{}), next: term("b", 2, after, before), sent: true},
		"a leader that is behind":        {holder: term("a", 3, after, time.Time{}), next: term("a", 2, after, before), sent: true},
		"an end that is not known":       {holder: term("a", 1, after, time.Time{}), next: term("a", 2, after, time.Time{}), sent: true},
		"a holder with no lease":         {holder: Policy{ClaimAhead: time.Hour}, next: term("a", 2, after, before), sent: true},
	} {
		g, task, early := NewWithT(t), newTask(), noon.Add(-time.Minute)
		task.Status = c.holder.Claim(task, c.holder.Next(task, early), "id", MinAllowance, early).Status
		g.Expect(Shown(task, early)).To(And(HaveField("State", v1alpha1.StateTodo), HaveField("Attempts", BeZero())))
		g.Expect(Shown(task, noon).State).To(Equal(v1alpha1.StateInProgress))

		g.Expect(c.holder.Lease.Covers(task.Status.Claim, noon)).To(Equal(c.sent), name)
		step := c.next.Next(task, after)
		g.Expect(step.Action == Attempt).To(Equal(c.inherited), name)
		if c.inherited {
			g.Expect(c.next.Claim(task, step, "new", MinAllowance, after).Status).To(And(HaveField("Attempts", int32(1)), HaveField("History", BeEmpty())))
		}
	}
}
