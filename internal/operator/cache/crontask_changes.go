package cache

import (
	"time"

	"k8s.io/apimachinery/pkg/types"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/crontask"
)

// firstChange is when a CronTask was changed after its status was written. The CronTask itself only tells of the last change.
type firstChange struct {
	uid                types.UID
	observedGeneration int64
	at                 time.Time
}

func (f firstChange) isOf(cronTask *v1alpha1.CronTask) bool {
	return f.uid == cronTask.UID && f.observedGeneration == cronTask.Status.ObservedGeneration
}

func (c *CronTasks) noteChange(cronTask *v1alpha1.CronTask) {
	key, at := cluster.KeyOf(cronTask), crontask.OnlySpecChange(cronTask)
	c.mu.Lock()
	defer c.mu.Unlock()
	if cronTask.Status.ObservedGeneration == cronTask.Generation {
		delete(c.changes, key)
	} else if !c.changes[key].isOf(cronTask) {
		c.changes[key] = firstChange{cronTask.UID, cronTask.Status.ObservedGeneration, at}
	}
}

func (c *CronTasks) forgetIfGone(key cluster.Key) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.Get(key) == nil {
		delete(c.changes, key)
	}
}

// ChangedAt is [crontask.Rules.ChangedAt] for a whole CronTask.
func (c *CronTasks) ChangedAt(cronTask *v1alpha1.CronTask) time.Time {
	c.mu.Lock()
	first := c.changes[cluster.KeyOf(cronTask)]
	c.mu.Unlock()
	if first.isOf(cronTask) {
		return first.at
	}
	return crontask.OnlySpecChange(cronTask)
}
