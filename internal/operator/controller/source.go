package controller

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/client-go/util/workqueue"
	ctrl "sigs.k8s.io/controller-runtime"
	"sigs.k8s.io/controller-runtime/pkg/controller"
	"sigs.k8s.io/controller-runtime/pkg/controller/priorityqueue"
	"sigs.k8s.io/controller-runtime/pkg/source"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/action"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/operator/cache"
)

// ResyncPeriod is how often a controller looks at every Task. A place in its queue takes a fifth of a Task's
// memory, so a Task that can wait for two resyncs is left out until then.
type ResyncPeriod time.Duration

func (p ResyncPeriod) covers(delay time.Duration) bool { return delay >= 2*time.Duration(p) }

// taskSource does what For does with the manager's cache. It queues each Task that changes, after the
// delay that when gives it, and ahead of any Task that is due later.
func taskSource(tasks *cache.Tasks, resync ResyncPeriod, when func(*action.Record) (after time.Duration, needed bool)) source.Source {
	type item struct {
		task     *action.Record
		at       time.Time
		priority int
	}
	return source.Func(func(ctx context.Context, queue workqueue.TypedRateLimitingInterface[ctrl.Request]) error {
		add := func(changed ...*action.Record) {
			var items []item
			for _, task := range changed {
				if after, needed := when(task); needed && !resync.covers(after) {
					items = append(items, item{task, time.Now().Add(after), priority(task)})
				}
			}
			// The worker begins before the last of them is queued.
			slices.SortFunc(items, func(a, b item) int { return cmp.Compare(b.priority, a.priority) })
			for _, next := range items {
				queue.(priorityqueue.PriorityQueue[ctrl.Request]).AddWithOpts(
					priorityqueue.AddOpts{After: time.Until(next.at), Priority: new(next.priority)}, ctrl.Request{NamespacedName: cluster.KeyOf(next.task)})
			}
		}
		tasks.Subscribe(add)
		go func() {
			for cluster.Sleep(ctx, time.Duration(resync)) {
				add(tasks.List()...)
			}
		}()
		return nil
	})
}

// cacheSource queues each object that changes, at once.
func cacheSource[E metav1.Object](objects *cluster.Cache[E]) source.Source {
	return source.Func(func(_ context.Context, queue workqueue.TypedRateLimitingInterface[ctrl.Request]) error {
		objects.Subscribe(func(changed ...E) {
			for _, object := range changed {
				queue.Add(ctrl.Request{NamespacedName: cluster.KeyOf(object)})
			}
		})
		return nil
	})
}

// cronSource does what For and Owns do. It queues each CronTask that changes, or one of whose Tasks changes and matters.
func cronSource(cronTasks *cache.CronTasks, matters func(*action.Record) bool) source.Source {
	return source.Func(func(_ context.Context, queue workqueue.TypedRateLimitingInterface[ctrl.Request]) error {
		add := func(key cluster.Key, cronTask *v1alpha1.CronTask) {
			queue.(priorityqueue.PriorityQueue[ctrl.Request]).AddWithOpts(priorityqueue.AddOpts{Priority: cronPriority(cronTask)}, ctrl.Request{NamespacedName: key})
		}
		cronTasks.Subscribe(func(changed ...*v1alpha1.CronTask) {
			for _, cronTask := range changed {
				add(cluster.KeyOf(cronTask), cronTask)
			}
		})
		cronTasks.SubscribeToTasks(func(changed ...*action.Record) {
			for _, task := range changed {
				if owner, made := cache.CronTaskOf(task); made && matters(task) {
					add(owner, cronTasks.Get(owner))
				}
			}
		})
		return nil
	})
}

// cronPriority puts first the CronTask whose listed occurrences run out first, so that a frequent one does not
// queue behind thousands that can wait. cronTask may be nil.
func cronPriority(cronTask *v1alpha1.CronTask) *int {
	if cronTask == nil || cronTask.Status.ScheduledUntil == nil || cronTask.Status.ObservedGeneration != cronTask.Generation {
		return new(0)
	}
	return new(-int(cronTask.Status.ScheduledUntil.Unix()))
}

// withWorkers is the options of a controller that calls the API server. It tries again within 5 s, where
// the default backs off for minutes.
func withWorkers(count int) controller.Options {
	return controller.Options{
		MaxConcurrentReconciles: count,
		RateLimiter:             workqueue.NewTypedItemExponentialFailureRateLimiter[ctrl.Request](100*time.Millisecond, 5*time.Second),
	}
}

// ignoreStale drops an error that only says that the cache is behind. Its catching up queues the object again.
func ignoreStale(ctx context.Context, err error) error {
	if apierrors.IsConflict(err) || cluster.IsGone(err) || ctx.Err() != nil {
		return nil //nolint:nilerr // that is the point
	}
	return err
}

// requeueAt asks for another call at a time, unless that is zero or left to a resync.
func (p ResyncPeriod) requeueAt(task *action.Record, at, now time.Time) ctrl.Result {
	if at.IsZero() || p.covers(at.Sub(now)) {
		return ctrl.Result{}
	}
	return ctrl.Result{RequeueAfter: max(at.Sub(now), time.Microsecond), Priority: new(priority(task))}
}

// priority puts the earliest Task first, and those that have nothing more to run last.
func priority(task *action.Record) int {
	if task.Status.State.Finished() && task.Status.ObservedGeneration == task.Generation {
		return math.MinInt
	}
	return -int(task.Spec.Due.UnixMicro())
}
