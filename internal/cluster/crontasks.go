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

	// mu guards names, which holds those of the Tasks with each CronTask's label.
	mu    sync.Mutex
	names map[Key]map[string]bool
}

// NewCronTasks returns a cache that is empty until it is started. A missing CRD or role counts as there
// being no CronTasks. It notifies tasks of each occurrence that a change may admit or hold back.
func NewCronTasks(client *Client, namespaces []string, tasks *TaskCache) *CronTasks {
	c := &CronTasks{tasks: tasks, names: map[Key]map[string]bool{}}
	c.Cache = NewCache(client, CacheOptions[v1alpha1.CronTask]{
		Resource: "crontasks", Namespaces: namespaces, Optional: true, Transform: slimCronTask, OnCurrent: func() { c.NotifyAll() },
	})
	c.Subscribe(func(changed ...*v1alpha1.CronTask) {
		for _, cronTask := range changed {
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
		if !made {
			continue
		}
		c.mu.Lock()
		if c.names[key] == nil {
			c.names[key] = map[string]bool{}
		}
		c.names[key][task.Name] = true
		c.mu.Unlock()
		if cronTask := c.Get(key); cronTask != nil && cronTask.Spec.ConcurrencyPolicy == v1alpha1.ForbidConcurrent && lifecycle.State(task).Finished() {
			c.notifyWaiting(key)
		}
	}
}

func (c *CronTasks) notifyWaiting(key Key) {
	for _, task := range c.Tasks(key) {
		if lifecycle.NeedsListing(task) {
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
		return false
	}
	rules := c.Rules(cronTask, policy, now)
	if cronTask.Spec.ConcurrencyPolicy == v1alpha1.ForbidConcurrent {
		rules.Tasks = c.Tasks(key)
	}
	return rules.Admits(task, now)
}

// Confirm asks the API server whether an occurrence is still listed, as the cache may lag.
func (c *CronTasks) Confirm(ctx context.Context, task *v1alpha1.Task) bool {
	key, _ := CronTaskOf(task)
	if !c.IsCurrent(key.Namespace) { // the downtime that this is part of has no end yet
		return false
	}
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
