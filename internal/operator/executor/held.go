package executor

import (
	"cmp"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

// A Task that has fallen due under a Destination is never sent without one. Its status names that Destination
// from its claim on, or once it is overdue. Until then, only the executor knows.

// hold is the Destination under which one version of a Task has fallen due.
type hold struct {
	task        *v1alpha1.Task
	destination cluster.Former
}

// IsNewlyHeld reports whether task is due under a Destination that its status does not name.
func (e *Executor) IsNewlyHeld(task *v1alpha1.Task, to lifecycle.Destination) bool {
	isNew := to.Spec != nil && to.Name != task.Status.Destination
	return isNew && lifecycle.IsWaiting(task) && !e.Now().Before(lifecycle.Due(task))
}

// NoteHold remembers the Destination of a Task that IsNewlyHeld.
func (e *Executor) NoteHold(task *v1alpha1.Task, to lifecycle.Destination) {
	if !e.IsNewlyHeld(task, to) {
		return
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	e.holds[cluster.KeyOf(task)] = hold{task, cluster.Former{Name: to.Name, Prefix: to.Spec.URLPrefix}}
}

// formerDestination names the Destination that has held task back or been applied to it, if one has.
func (e *Executor) formerDestination(task *v1alpha1.Task) cluster.Former {
	e.mu.Lock()
	held := e.holds[cluster.KeyOf(task)]
	e.mu.Unlock()
	if !sameSpec(held.task, task) {
		held = hold{}
	}
	return cmp.Or(held.destination, cluster.FormerOf(lifecycle.Current(task)))
}

// dropHoldLocked forgets a hold that the status has taken over, or that no longer matters. cached may be nil.
func (e *Executor) dropHoldLocked(key cluster.Key, cached *v1alpha1.Task) {
	held, ok := e.holds[key]
	if !ok {
		return
	}
	if !sameSpec(held.task, cached) || cached.Status.State != v1alpha1.StateTodo || cached.Status.Destination == held.destination.Name {
		delete(e.holds, key)
	}
}
