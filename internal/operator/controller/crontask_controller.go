package controller

import (
	"context"
	"fmt"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/labels"
	ctrl "sigs.k8s.io/controller-runtime"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/action"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/crontask"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/operator/cache"
	"github.com/tasker-operator/tasker/internal/operator/executor"
	"github.com/tasker-operator/tasker/internal/operator/status"
)

// maxSteps is enough for an edit: a status, the deletes, the creates and another status.
const maxSteps = 6

// maxDelay keeps a delay within time.Duration. It can be long, as a step of the clock queues every CronTask.
const maxDelay = 24 * time.Hour

// CronTaskReconciler makes the Task of each coming occurrence, and lists it in the CronTask's status.
// From there on it is a Task like any other, except that it starts only while it is listed.
type CronTaskReconciler struct {
	executor.Leader
	CronTasks *cache.CronTasks
	Status    *status.Writer
	// Selector, if set, chooses this operator's CronTasks. ShardLabels are the keys that their Tasks take over.
	Selector    labels.Selector
	ShardLabels []string
}

// +kubebuilder:rbac:groups=tasker.dev,resources=crontasks,verbs=get;list;watch
// +kubebuilder:rbac:groups=tasker.dev,resources=crontasks/status,verbs=update

// Reconcile asks the caches whether anything is needed, and the API server what exactly.
func (r *CronTaskReconciler) Reconcile(ctx context.Context, request ctrl.Request) (ctrl.Result, error) {
	cached, tasks := r.CronTasks.Get(request.NamespacedName), r.CronTasks.Tasks(request.NamespacedName)
	switch {
	case !r.Leading():
		return ctrl.Result{}, nil
	case !r.CronTasks.IsCurrent(request.Namespace):
		return ctrl.Result{RequeueAfter: cluster.RetryPeriod}, nil
	case cached == nil || cached.DeletionTimestamp != nil:
		return ctrl.Result{}, ignoreStale(ctx, r.deleteOrphans(ctx, request.NamespacedName, tasks))
	case !inShard(r.Selector, cached):
		return ctrl.Result{}, nil
	}
	step := r.rules(cached, tasks).Next(r.Now())
	if step.Status != nil || len(step.Create)+len(step.Delete) > 0 {
		live, err := r.CronTasks.Read(ctx, request.NamespacedName)
		if err == nil && live != nil && live.DeletionTimestamp == nil && inShard(r.Selector, live) {
			// The read took time, and a resume that came during it must not reach back to before it.
			step, err = r.bringUpToDate(ctx, r.rules(live, r.CronTasks.Tasks(request.NamespacedName)), r.Now())
		}
		if err != nil && ctx.Err() == nil {
			if ignoreStale(ctx, err) == nil { // what it conflicted with may be in another shard's cache
				return ctrl.Result{RequeueAfter: cluster.RetryPeriod}, nil
			}
			return ctrl.Result{}, err
		}
	}
	if step.At.IsZero() {
		return ctrl.Result{}, nil
	}
	return ctrl.Result{RequeueAfter: min(max(step.At.Sub(r.Now()), time.Millisecond), maxDelay), Priority: cronPriority(cached)}, nil
}

func (r *CronTaskReconciler) rules(cronTask *v1alpha1.CronTask, tasks map[string]*lifecycle.Task) crontask.Rules {
	rules := r.CronTasks.Rules(cronTask, r.Policy(), r.Now())
	rules.Tasks, rules.ShardLabels, rules.ChangedAt = tasks, r.ShardLabels, r.CronTasks.ChangedAt(cronTask)
	return rules
}

// bringUpToDate takes steps until none is needed, and returns the last.
func (r *CronTaskReconciler) bringUpToDate(ctx context.Context, c crontask.Rules, now time.Time) (step crontask.Step, err error) {
	for _, name := range c.Missing() {
		if err := r.read(ctx, c, name); err != nil {
			return step, err
		}
	}
	var refused error
	for range maxSteps {
		switch step = c.Next(now); {
		case len(step.Delete) > 0:
			err = r.delete(ctx, c, step.Delete, r.priorityOf(c, step))
		case len(step.Create) > 0 && refused == nil:
			if err = r.create(ctx, c, step.Create, r.priorityOf(c, step)); err != nil && !cluster.IsAway(err) {
				c.CreateError, refused, err = whyRefused(err), err, nil
			}
		case step.Status != nil:
			c.CronTask, err = r.Status.UpdateCronTask(ctx, c.CronTask, step.Status, step.Events, r.priorityOf(c, step))
		default:
			return step, refused
		}
		if err != nil {
			return step, err
		}
	}
	return crontask.Step{At: now}, refused
}

// priorityOf lets a write give way to claims, unless that would make an occurrence late.
func (r *CronTaskReconciler) priorityOf(c crontask.Rules, step crontask.Step) status.Priority {
	coming := &c.Status
	if step.Status != nil {
		coming = step.Status
	}
	for _, o := range coming.Occurrences {
		task := c.Tasks[crontask.OccurrenceName(c.Name, o.Time.Time)]
		needsWrite := task == nil || lifecycle.NeedsListing(task) && !crontask.Lists(c.CronTask, task)
		if needsWrite && !o.Skipped {
			return status.SchedulePriority(o.Time.Sub(r.Now()))
		}
	}
	return status.Schedule
}

func (r *CronTaskReconciler) create(ctx context.Context, c crontask.Rules, times []time.Time, priority status.Priority) error {
	for _, at := range times {
		task := crontask.NewOccurrence(c.CronTask, at, r.ShardLabels)
		created, err := r.Status.Create(ctx, task, priority)
		if err == nil {
			c.Tasks[task.Name] = lifecycle.NewTask(created)
		} else if apierrors.IsAlreadyExists(err) {
			err = r.read(ctx, c, task.Name)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *CronTaskReconciler) delete(ctx context.Context, c crontask.Rules, tasks []*lifecycle.Task, priority status.Priority) error {
	for _, task := range tasks {
		err := r.Status.Delete(ctx, task, priority)
		delete(c.Tasks, task.Name)
		if apierrors.IsConflict(err) {
			err = r.read(ctx, c, task.Name)
		}
		if err != nil && !cluster.IsGone(err) {
			return err
		}
	}
	return nil
}

// read puts into c.Tasks what the API server has under a name.
func (r *CronTaskReconciler) read(ctx context.Context, c crontask.Rules, name string) error {
	task, err := r.CronTasks.ReadTask(ctx, cluster.Key{Namespace: c.Namespace, Name: name})
	delete(c.Tasks, name)
	if task != nil {
		c.Tasks[name] = task
	}
	return err
}

// deleteOrphans deletes the waiting occurrences of a CronTask that is gone. The garbage collector leaves
// them after a delete with --cascade=orphan, and they could never start.
func (r *CronTaskReconciler) deleteOrphans(ctx context.Context, key cluster.Key, tasks map[string]*lifecycle.Task) error {
	for _, task := range tasks {
		if !crontask.IsUnsent(task) {
			continue
		}
		if live, err := r.CronTasks.Read(ctx, key); err != nil || live != nil && live.DeletionTimestamp == nil {
			return err
		}
		if err := r.Status.Delete(ctx, task, status.Routine); ignoreStale(ctx, err) != nil {
			return err
		}
	}
	return nil
}

// whyRefused leaves out the API server's words about an invalid Task, as they echo its values.
func whyRefused(err error) string {
	if apierrors.IsInvalid(err) {
		return "the cluster refuses its Task as invalid; apply the same webhook as a Task to see why"
	}
	return fmt.Sprintf("cannot make its Task: %.500v", err)
}

func inShard(selector labels.Selector, cronTask *v1alpha1.CronTask) bool {
	return selector == nil || selector.Matches(labels.Set(cronTask.Labels))
}

// SetupWithManager has a CronTask reconciled when it or one of its Tasks changes.
func (r *CronTaskReconciler) SetupWithManager(mgr ctrl.Manager) error {
	return ctrl.NewControllerManagedBy(mgr).
		Named("crontask").
		WatchesRawSource(cronSource(r.CronTasks, func(*action.Record) bool { return true })).
		WithOptions(withWorkers(32)).
		Complete(r)
}
