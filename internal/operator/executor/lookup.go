package executor

import (
	"time"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/slots"
)

// lookup is the URL that one version of a Task keeps in a Secret. It decides the Task's host and Destination.
type lookup struct {
	task *v1alpha1.Task
	url  string
	// used is whether the Task has been queued by it. The Secret may change before the next time.
	used bool
}

// urlOf is empty if the URL is in a Secret that has not been read.
func (e *Executor) urlOf(task *v1alpha1.Task) string {
	if task.Spec.Webhook.URLRef == nil {
		return task.Spec.Webhook.URL
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if found := e.urls[cluster.KeyOf(task)]; found != nil && sameSpec(found.task, task) {
		return found.url
	}
	return ""
}

// lookUp reports whether task's URL is known well enough to queue it. If not, it reads the Secret,
// and then has the Task reconciled again.
func (e *Executor) lookUp(task *v1alpha1.Task) (known bool) {
	if task.Spec.Webhook.URLRef == nil {
		return true
	}
	key := cluster.KeyOf(task)
	e.mu.Lock()
	defer e.mu.Unlock()
	if found := e.urls[key]; found != nil && !found.used && sameSpec(found.task, task) {
		found.used = true
		return true
	}
	e.lookups.Add(jobKey{task: key}, slots.Group{}, earliestFirst(task), e.readURL(task))
	return false
}

// NeedsAnotherLookUp reports whether task waits for the Destination of a URL in a Secret, which may have
// been pointed elsewhere.
func (e *Executor) NeedsAnotherLookUp(task *v1alpha1.Task) bool {
	hook := task.Spec.Webhook
	return hook != nil && hook.URLRef != nil && lifecycle.State(task) == v1alpha1.StateTodo && e.Policy(task).Destination.Blocks()
}

// LookUpAgain reads the URL of such a Task in a while.
func (e *Executor) LookUpAgain(task *v1alpha1.Task) {
	if e.NeedsAnotherLookUp(task) {
		e.lookups.Add(jobKey{task: cluster.KeyOf(task)}, slots.Group{}, e.Now().Truncate(time.Minute).Add(time.Minute), e.readURL(task))
	}
}

func (e *Executor) readURL(task *v1alpha1.Task) slots.Job {
	return func(slots.Slot) {
		url := e.Actions.URL(e.attemptsCtx, task)
		e.mu.Lock()
		e.urls[cluster.KeyOf(task)] = &lookup{task: task, url: url}
		e.mu.Unlock()
		e.Tasks.Notify(task)
	}
}

// earliestFirst is a time for a job that need not wait, but should keep the Tasks' order.
func earliestFirst(task *v1alpha1.Task) time.Time { return lifecycle.Due(task).AddDate(-10_000, 0, 0) }

// sameSpec reports whether two versions are the same object with the same spec. Either may be nil.
func sameSpec(a, b *v1alpha1.Task) bool {
	return a != nil && b != nil && a.UID == b.UID && a.Generation == b.Generation
}
