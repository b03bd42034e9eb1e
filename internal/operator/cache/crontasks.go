package cache

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/action"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/crontask"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

// CronTasks is a cache of CronTasks, without their actions, that knows the cached Tasks of each. It holds
// those of every shard, so that an occurrence finds its CronTask whatever their labels have become.
type CronTasks struct {
	*cluster.Cache[*v1alpha1.CronTask]
	client *cluster.Client
	tasks  *Tasks

	// mu guards the rest.
	mu sync.Mutex
	// names holds those of the Tasks with each CronTask's label, and the resourceVersion at which each was last seen.
	names map[cluster.Key]map[string]string
	// changes has an entry for each CronTask whose status is behind its spec.
	changes map[cluster.Key]firstChange
}

// NewCronTasks returns a cache that is empty until it is started. A missing CRD or role counts as there
// being no CronTasks. It notifies tasks of each Task that a change may admit or hold back.
func NewCronTasks(client *cluster.Client, namespaces []string, tasks *Tasks) *CronTasks {
	c := &CronTasks{client: client, tasks: tasks, names: map[cluster.Key]map[string]string{}, changes: map[cluster.Key]firstChange{}}
	options := cluster.CacheOptions{Resource: "crontasks", Namespaces: namespaces, Optional: true, OnCurrent: c.notifyCurrent}
	c.Cache = cluster.NewCache(client, options, func(cronTask, _ *v1alpha1.CronTask) *v1alpha1.CronTask {
		c.noteChange(cronTask)
		slimCronTask(cronTask)
		return cronTask
	})
	c.Subscribe(func(changed ...*v1alpha1.CronTask) {
		for _, cronTask := range changed {
			c.forgetIfGone(cluster.KeyOf(cronTask))
			c.notifyWaiting(cluster.KeyOf(cronTask))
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
func CronTaskOf(task metav1.Object) (cluster.Key, bool) {
	name := task.GetLabels()[v1alpha1.LabelCronTask]
	return cluster.Key{Namespace: task.GetNamespace(), Name: name}, name != ""
}

func (c *CronTasks) index(changed ...*action.Record) {
	for _, task := range changed {
		key, made := CronTaskOf(task)
		// A Task that is only notified, as those that wait are here, has no new version.
		if made && c.noteVersion(key, cluster.KeyOf(task)) && forbidsOverlap(c.Get(key)) {
			c.notifyWaiting(key)
		}
	}
}

// noteVersion reports whether a Task has come, changed or gone since the last call.
func (c *CronTasks) noteVersion(cronTask, task cluster.Key) bool {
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

// notifyCurrent has all looked at again that could not be judged while the cache was behind. That includes
// the Tasks of a CronTask that is gone, which no notice of a CronTask would reach.
func (c *CronTasks) notifyCurrent() {
	c.NotifyAll()
	c.mu.Lock()
	keys := slices.Collect(maps.Keys(c.names))
	c.mu.Unlock()
	for _, key := range keys {
		if c.Get(key) == nil {
			c.notifyWaiting(key)
		}
	}
}

func (c *CronTasks) notifyWaiting(key cluster.Key) {
	for _, record := range c.records(key) {
		if crontask.NeedsAdmission(&record.Task) {
			c.tasks.Notify(record)
		}
	}
}

// Tasks returns the cached Tasks with a CronTask's label, by name.
func (c *CronTasks) Tasks(key cluster.Key) map[string]*lifecycle.Task {
	tasks := map[string]*lifecycle.Task{}
	for _, record := range c.records(key) {
		tasks[record.Name] = &record.Task
	}
	return tasks
}

// records returns those of the Tasks with a CronTask's label, and forgets the Tasks that are gone.
func (c *CronTasks) records(key cluster.Key) (found []*action.Record) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for name := range c.names[key] {
		record := c.tasks.Get(cluster.Key{Namespace: key.Namespace, Name: name})
		if record != nil && record.Labels[v1alpha1.LabelCronTask] == key.Name {
			found = append(found, record)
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
func (c *CronTasks) Rules(cronTask *v1alpha1.CronTask, policy lifecycle.Policy, now time.Time) crontask.Rules {
	upSince := now.Add(-c.CurrentFor())
	if policy.UpSince.After(upSince) {
		upSince = policy.UpSince
	}
	return crontask.Rules{CronTask: cronTask, UpSince: upSince, Lease: policy.Lease}
}

// Admits is [crontask.Rules.Admits], as far as the caches know.
func (c *CronTasks) Admits(task *lifecycle.Task, policy lifecycle.Policy, now time.Time) bool {
	key, _ := CronTaskOf(task)
	cronTask := c.Get(key)
	if cronTask == nil {
		return crontask.IsManualRun(task)
	}
	rules := c.Rules(cronTask, policy, now)
	if forbidsOverlap(cronTask) {
		rules.Tasks = c.Tasks(key)
	}
	return rules.Admits(task, now)
}

// Unfinished is [crontask.Rules.Unfinished], as far as the caches know.
func (c *CronTasks) Unfinished(task *lifecycle.Task) []*lifecycle.Task {
	key, _ := CronTaskOf(task)
	cronTask := c.Get(key)
	if !forbidsOverlap(cronTask) {
		return nil
	}
	return crontask.Rules{CronTask: cronTask, Tasks: c.Tasks(key)}.Unfinished(task)
}

// Listing is that of any Task, as far as the caches know.
func (c *CronTasks) Listing(task *lifecycle.Task) lifecycle.Listing {
	if !crontask.WasClaimedAhead(task) {
		return lifecycle.Listed
	}
	if !c.IsCurrent(task.Namespace) {
		return lifecycle.ListingUnknown
	}
	key, _ := CronTaskOf(task)
	return crontask.ListingOf(c.Get(key), task)
}

// Confirm asks the API server whether an occurrence is still listed, as the cache may lag.
func (c *CronTasks) Confirm(ctx context.Context, task *lifecycle.Task) bool {
	key, _ := CronTaskOf(task)
	live, err := c.Read(ctx, key)
	return err == nil && crontask.Lists(live, task)
}

// Read returns the whole CronTask as the API server has it now, or nil if there is none.
func (c *CronTasks) Read(ctx context.Context, key cluster.Key) (*v1alpha1.CronTask, error) {
	return read(ctx, c.client.CronTasks(key.Namespace).Get, key.Name)
}

// ReadTask is Read for a Task.
func (c *CronTasks) ReadTask(ctx context.Context, key cluster.Key) (*lifecycle.Task, error) {
	task, err := read(ctx, c.client.Tasks(key.Namespace).Get, key.Name)
	if task == nil {
		return nil, err
	}
	return lifecycle.NewTask(task), nil
}

func read[T any](ctx context.Context, get func(context.Context, string, metav1.GetOptions) (*T, error), name string) (*T, error) {
	ctx, cancel := context.WithTimeout(ctx, cluster.CallTimeout)
	defer cancel()
	switch live, err := get(ctx, name, metav1.GetOptions{}); {
	case err == nil:
		return live, nil
	case cluster.IsGone(err):
		return nil, nil
	default:
		return nil, err
	}
}

// SubscribeToTasks is Subscribe for the Tasks.
func (c *CronTasks) SubscribeToTasks(changed func(...*action.Record)) { c.tasks.Subscribe(changed) }
