package executor

import (
	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/sender"
	"github.com/tasker-operator/tasker/internal/slots"
)

// Policy adds a webhook's Destination, and an occurrence's CronTask, to the operator's own rules.
func (e *Executor) Policy(task *v1alpha1.Task) lifecycle.Policy {
	policy := e.Rules.Policy(task)
	if task.Spec.Webhook != nil {
		policy.Destination = e.Actions.DestinationOf(task, e.urlOf(task), e.formerDestination(task))
	}
	policy.NotAdmitted = lifecycle.NeedsAdmission(task) && !e.CronTasks.Admits(task, policy, e.Now())
	policy.Listing = e.CronTasks.Listing(task)
	return policy
}

// groupOf is the webhooks that task shares its limits with. The host is empty for a URL that cannot be
// used, whose attempt then says what is wrong.
func (e *Executor) groupOf(task *v1alpha1.Task) slots.Group {
	group, destination := slots.Group{Host: sender.Origin(e.urlOf(task))}, e.Policy(task).Destination
	switch {
	case lifecycle.IsResent(task) && !destination.Paced():
		// A resend by the thousand must leave slots, and claims, to the Tasks that fall due meanwhile.
		group.Name, group.Limit = "resent", (e.MaxWebhooksPerHost+1)/2
	case destination.Spec != nil:
		group = e.destinationGroup(task, destination)
	}
	return group
}

func (e *Executor) destinationGroup(task *v1alpha1.Task, to lifecycle.Destination) slots.Group {
	return slots.Group{
		Host: sender.Origin(e.urlOf(task)), Name: cluster.Key{Namespace: task.Namespace, Name: to.Name}.String(),
		Limit: int(to.Spec.MaxConcurrent), Interval: to.Interval(),
	}
}

// enqueueProbe keeps probes in groups of their own, as Tasks that do not wait out an outage keep the Destination's pace.
func (e *Executor) enqueueProbe(task *v1alpha1.Task, step lifecycle.Step) {
	to := e.Policy(task).Destination
	if to.Spec == nil { // it has just gone, and the Task is about to be reconciled again
		return
	}
	suffix, interval := "/probes", to.Outage.ProbeInterval(e.Now())
	if !step.OnTimeUntil.IsZero() {
		suffix, interval = "/on-time probes", to.Outage.OnTimeInterval(e.Now())
	}
	group := e.destinationGroup(task, to)
	group.Name, group.Interval = group.Name+suffix, max(group.Interval, interval)
	e.webhooks.Add(jobKey{task: cluster.KeyOf(task)}, group, lifecycle.ProbeOrder(task, step.At), e.claimAndRun(task, step))
}
