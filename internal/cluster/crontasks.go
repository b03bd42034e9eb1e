package cluster

import (
	"context"
	"sync"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

// CronTasks is a cache of CronTasks, without their actions, that knows the cached Tasks of each. It holds
// those of every shard, so that an occurrence finds its CronTask whatever their labels have become.
type CronTasks struct {
	*Cache[v1alpha1.CronTask, *v1alpha1.CronTask]
	tasks *TaskCache

	// mu guards the rest.
	mu sync.Mutex
	// names holds those of the Tasks with each CronTask's label, and the resourceVersion at which each was last seen.
	names map[Key]map[string]string
	// changes has an entry for each CronTask whose status is behind its spec.
	changes map[Key]firstChange
}

// NewCronTasks returns a cache that is empty until it is started. A missing CRD or role counts as there
// being no CronTasks. It notifies tasks of each Task that a change may admit or hold back.
func NewCronTasks(client *Client, namespaces []string, tasks *TaskCache) *CronTasks {
	c := &CronTasks{tasks: tasks, names: map[Key]map[string]string{}, changes: map[Key]firstChange{}}
	transform := func(cronTask *v1alpha1.CronTask) {
		c.noteChange(cronTask)
		slimCronTask(cronTask)
	}
	c.Cache = NewCache(client, CacheOptions[v1alpha1.CronTask]{
		Resource: "crontasks", Namespaces: namespaces, Optional: true, Transform: transform, OnCurrent: func() { c.NotifyAll() },
	})
	c.Subscribe(func(changed ...*v1alpha1.CronTask) {
		for _, cronTask := range changed {
			c.forgetIfGone(KeyOf(cronTask))
			c.notifyWaiting(KeyOf(cronTask))
		}
	})
	tasks.Subscribe(c.index)
	return c
}

func slimCronTask(cronTask *v1alpha1.CronTask) {
	cronTask.ManagedFields, cronTask.Spec.Task.Webhook, cronTask.Spec.Task.Hash = nil, nil, nil
	for name := range cronTask.Annotations {
		if name != v1alpha1.AnnotationImporting {
			delete(cronTask.Annotations, name)
		}
	}
}

// CronTaskOf names the CronTask that a Task was made from, if it was.
func CronTaskOf(task *v1alpha1.Task) (Key, bool) {
	name := task.Labels[v1alpha1.LabelCronTask]
	return Key{Namespace: task.Namespace, Name: name}, name != ""
}

func (c *CronTasks) index(changed ...*v1alpha1.Task) {
	for _, task := range changed {
		key, made := CronTaskOf(task)
		// A Task that is only notified, as those that wait are here, has no new version.
		if made && c.noteVersion(key, KeyOf(task)) && forbidsOverlap(c.Get(key)) {
			c.notifyWaiting(key)
		}
	}
}

// noteVersion reports whether a Task has come, changed or gone since the last call.
func (c *CronTasks) noteVersion(cronTask, task Key) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.names[cronTask] == nil {
		c.names[cronTask] = map[string]string{}
	}
	version := "gone"
	if cached := c.tasks.Get(task); cached != nil {
		version = cached.ResourceVersion
	}
	old := c.names[cronTask][task.Name]
	c.names[cronTask][task.Name] = version
	return version != old
}

func forbidsOverlap(cronTask *v1alpha1.CronTask) bool {
	return cronTask != nil && cronTask.Spec.ConcurrencyPolicy == v1alpha1.ForbidConcurrent
}

func (c *CronTasks) notifyWaiting(key Key) {
	for _, task := range c.Tasks(key) {
		if lifecycle.NeedsAdmission(task) {
			c.tasks.Notify(task)
		}
	}
}

// Tasks returns the cached Tasks with a CronTask's label, by name, and forgets those that are gone.
func (c *CronTasks) Tasks(key Key) map[string]*v1alpha1.Task {
	c.mu.Lock()
	defer c.mu.Unlock()
	found := map[string]*v1alpha1.Task{}
	for name := range c.names[key] {
		if task := c.tasks.Get(Key{Namespace: key.Namespace, Name: name}); task != nil && task.Labels[v1alpha1.LabelCronTask] == key.Name {
			found[name] = task
		} else {
			delete(c.names[key], name)
		}
	}
	if len(found) == 0 {
		delete(c.names, key)
	}
	return found
}

// Rules is a CronTask as the rules need it, but for its Tasks.
func (c *CronTasks) Rules(cronTask *v1alpha1.CronTask, policy lifecycle.Policy, now time.Time) lifecycle.Cron {
	upSince := now.Add(-c.CurrentFor())
	if policy.UpSince.After(upSince) {
		upSince = policy.UpSince
	}
	return lifecycle.Cron{CronTask: cronTask, UpSince: upSince, Lease: policy.Lease}
}

// Admits is [lifecycle.Cron.Admits], as far as the caches know.
func (c *CronTasks) Admits(task *v1alpha1.Task, policy lifecycle.Policy, now time.Time) bool {
	key, _ := CronTaskOf(task)
	cronTask := c.Get(key)
	if cronTask == nil {
		return lifecycle.IsManualRun(task)
	}
	rules := c.Rules(cronTask, policy, now)
	if forbidsOverlap(cronTask) {
		rules.Tasks = c.Tasks(key)
	}
	return rules.Admits(task, now)
}

// Unfinished is [lifecycle.Cron.Unfinished], as far as the caches know.
func (c *CronTasks) Unfinished(task *v1alpha1.Task) []*v1alpha1.Task {
	key, _ := CronTaskOf(task)
	cronTask := c.Get(key)
	if !forbidsOverlap(cronTask) {
		return nil
	}
	return lifecycle.Cron{CronTask: cronTask, Tasks: c.Tasks(key)}.Unfinished(task)
}

// Listing is that of any Task, as far as the caches know.
func (c *CronTasks) Listing(task *v1alpha1.Task) lifecycle.Listing {
	if !lifecycle.WasClaimedAhead(task) {
		return lifecycle.Listed
	}
	if !c.IsCurrent(task.Namespace) {
		return lifecycle.ListingUnknown
	}
	key, _ := CronTaskOf(task)
	return lifecycle.ListingOf(c.Get(key), task)
}

// Confirm asks the API server whether an occurrence is still listed, as the cache may lag.
func (c *CronTasks) Confirm(ctx context.Context, task *v1alpha1.Task) bool {
	key, _ := CronTaskOf(task)
	live, err := c.Read(ctx, key)
	return err == nil && lifecycle.Lists(live, task)
}

// Read returns the whole CronTask as the API server has it now, or nil if there is none.
func (c *CronTasks) Read(ctx context.Context, key Key) (*v1alpha1.CronTask, error) {
	return read(ctx, c.client.CronTasks(key.Namespace).Get, key.Name)
}

// ReadTask is Read for a Task.
func (c *CronTasks) ReadTask(ctx context.Context, key Key) (*v1alpha1.Task, error) {
	return read(ctx, c.client.Tasks(key.Namespace).Get, key.Name)
}

func read[T any](ctx context.Context, get func(context.Context, string, metav1.GetOptions) (*T, error), name string) (*T, error) {
	ctx, cancel := context.WithTimeout(ctx, CallTimeout)
	defer cancel()
	switch live, err := get(ctx, name, metav1.GetOptions{}); {
	case err == nil:
		return live, nil
	case IsGone(err):
		return nil, nil
	default:
		return nil, err
	}
}

// SubscribeToTasks is Subscribe for the Tasks.
func (c *CronTasks) SubscribeToTasks(changed func(...*v1alpha1.Task)) { c.tasks.Subscribe(changed) }
