package executor

import (
	"time"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/slots"
	"github.com/tasker-operator/tasker/internal/webhook"
)

// lookup is the URL that one version of a Task keeps in a Secret.
type lookup struct {
	task *v1alpha1.Task
	url  string
}

// hostOf returns the group that a webhook waits in. It is empty for a URL that cannot be used, whose
// attempt then says what is wrong. If the URL has to be read from a Secret first, hostOf reports
// false, and has the Task reconciled again when that is done.
func (e *Executor) hostOf(task *v1alpha1.Task, at time.Time) (host string, known bool) {
	if task.Spec.Webhook.URLRef == nil {
		return task.Spec.Webhook.URL, true // the cache keeps only the origin
	}
	key := cluster.KeyOf(task)
	e.mu.Lock()
	found, ok := e.urls[key]
	delete(e.urls, key) // the Secret may change before the next attempt
	e.mu.Unlock()
	if ok && sameSpec(found.task, task) {
		return webhook.Origin(found.url), true
	}
	e.lookups.Add(jobKey{task: key}, "", at, func(slots.Slot) {
		url := e.Actions.URL(e.attemptsCtx, task)
		e.mu.Lock()
		e.urls[key] = lookup{task, url}
		e.mu.Unlock()
		e.Tasks.Notify(task)
	})
	return "", false
}

// sameSpec reports whether two versions are the same object with the same spec. Either may be nil.
func sameSpec(a, b *v1alpha1.Task) bool {
	return a != nil && b != nil && a.UID == b.UID && a.Generation == b.Generation
}
