package executor

import (
	"time"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/slots"
	"github.com/tasker-operator/tasker/internal/webhook"
)

// Policy adds a webhook's Destination, and an occurrence's CronTask, to the operator's own rules.
func (e *Executor) Policy(task *v1alpha1.Task) lifecycle.Policy {
	policy := e.Rules.Policy(task)
	if task.Spec.Webhook != nil {
		policy.Destination = e.Actions.DestinationOf(task, e.urlOf(task))
	}
	policy.NotAdmitted = lifecycle.NeedsListing(task) && !e.CronTasks.Admits(task, policy, e.Now())
	return policy
}

// groupOf is the webhooks that task shares its limits with. The host is empty for a URL that cannot be
// used, whose attempt then says what is wrong.
func (e *Executor) groupOf(task *v1alpha1.Task, probe bool) slots.Group {
	group, destination := slots.Group{Host: webhook.Origin(e.urlOf(task))}, e.Policy(task).Destination
	if lifecycle.IsResent(task) && !destination.Paced() && !probe {
		// A resend by the thousand must leave slots, and claims, to the Tasks that fall due meanwhile.
		group.Name, group.Limit = "resent", (e.MaxWebhooksPerHost+1)/2
		return group
	}
	if destination.Spec == nil {
		return group
	}
	group.Name, group.Limit = cluster.Key{Namespace: task.Namespace, Name: destination.Name}.String(), int(destination.Spec.MaxConcurrent)
	if rate := destination.Spec.MaxPerSecond; rate > 0 {
		group.Interval = time.Second / time.Duration(rate)
	}
	if probe { // apart, as Tasks that do not wait out an outage keep the Destination's own pace
		group.Name, group.Interval = group.Name+"/probes", destination.Outage.ProbeInterval(e.Now())
	}
	return group
}
