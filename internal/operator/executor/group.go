package executor

import (
	"github.com/tasker-operator/tasker/internal/action"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/crontask"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/slots"
)

// Policy adds what a Task's Destination and its CronTask say to the operator's own rules.
func (e *Executor) Policy(record *action.Record) lifecycle.Policy {
	policy, task := e.Leader.Policy(), &record.Task
	if record.Runner == nil {
		policy.UnknownAction = true
		return policy
	}
	policy.Destination = record.Runner.Route(task).Destination
	policy.NotAdmitted = crontask.NeedsAdmission(task) && !e.CronTasks.Admits(task, policy, e.Now())
	policy.Listing = e.CronTasks.Listing(task)
	return policy
}

// groupOf is the Tasks that task shares its limits with.
func (e *Executor) groupOf(task *action.Record) slots.Group {
	route := task.Runner.Route(&task.Task)
	if route.Host != "" && lifecycle.IsResent(&task.Task) && !route.Destination.Paced() {
		// A resend by the thousand must leave slots, and claims, to the Tasks that fall due meanwhile.
		return slots.Group{Host: route.Host, Name: "resent", Limit: (e.poolOf(task).PerHost + 1) / 2}
	}
	return groupFor(task.Namespace, route)
}

func groupFor(namespace string, route action.Route) slots.Group {
	group, to := slots.Group{Host: route.Host}, route.Destination
	if to.Spec != nil {
		group.Name = cluster.Key{Namespace: namespace, Name: to.Name}.String()
		group.Limit, group.Interval = int(to.Spec.MaxConcurrent), to.Interval()
	}
	return group
}

// enqueueProbe keeps probes in groups of their own, as Tasks that do not wait out an outage keep the Destination's pace.
func (e *Executor) enqueueProbe(task *action.Record, step lifecycle.Step) {
	route := task.Runner.Route(&task.Task)
	outage := route.Destination.Outage
	suffix, interval := "/probes", outage.ProbeInterval(e.Now())
	if !step.OnTimeUntil.IsZero() {
		suffix, interval = "/on-time probes", outage.OnTimeInterval(e.Now())
	}
	group := groupFor(task.Namespace, route)
	group.Name, group.Interval = group.Name+suffix, max(group.Interval, interval)
	order := slots.Order{Priority: int(lifecycle.ProbePriorityOf(&task.Task)), Time: step.At}
	e.poolOf(task).AddNow(jobKey{task: cluster.KeyOf(task)}, group, order, e.claimAndRun(task, step))
}
