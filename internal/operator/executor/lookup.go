package executor

import (
	"time"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/action"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/slots"
)

// lookUp reports whether task's Route is known well enough to queue it. If not, it has that resolved,
// and the Task reconciled again.
func (e *Executor) lookUp(task *action.Record) (known bool) {
	resolver, ok := task.Runner.(action.Resolver)
	if !ok || resolver.TakeResolved() {
		return true
	}
	e.lookups.AddNow(jobKey{task: cluster.KeyOf(task)}, slots.Group{}, slots.Order{Time: task.Spec.Due}, e.resolve(task, resolver))
	return false
}

// NeedsAnotherLookUp reports whether task waits for a Destination that another look may no longer route it to.
func (e *Executor) NeedsAnotherLookUp(task *action.Record) bool {
	_, ok := task.Runner.(action.Resolver)
	return ok && lifecycle.State(&task.Task) == v1alpha1.StateTodo && task.Runner.Route(&task.Task).Destination.Blocks()
}

// LookUpAgain resolves the Route of such a Task in a while.
func (e *Executor) LookUpAgain(task *action.Record) {
	if e.NeedsAnotherLookUp(task) {
		nextMinute := e.Now().Truncate(time.Minute).Add(time.Minute)
		e.lookups.Add(jobKey{task: cluster.KeyOf(task)}, slots.Group{}, nextMinute, e.resolve(task, task.Runner.(action.Resolver)))
	}
}

func (e *Executor) resolve(task *action.Record, resolver action.Resolver) slots.Job {
	return func(slots.Slot) {
		resolver.Resolve(e.attemptsCtx, &task.Task)
		e.Tasks.Notify(task)
	}
}

// sameSpec reports whether two versions are the same object with the same spec. Either may be nil.
func sameSpec(a, b *action.Record) bool { return a != nil && b != nil && lifecycle.SameSpec(a, b) }
