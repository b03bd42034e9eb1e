package controller

import (
	"math"
	"sync"
	"time"

	"github.com/go-logr/logr"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/client-go/util/workqueue"
	"sigs.k8s.io/controller-runtime/pkg/controller"
	"sigs.k8s.io/controller-runtime/pkg/controller/priorityqueue"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

// key names a Task.
type key = types.NamespacedName

// workQueue is how controller-runtime sees a queue.
type workQueue = workqueue.TypedRateLimitingInterface[reconcile.Request]

// queue is a controller's work queue, made ahead of the controller so that others can add to it.
type queue struct {
	priorityqueue.PriorityQueue[reconcile.Request]
	log      logr.Logger
	shutDown func()
}

func newQueue(name string, log logr.Logger) queue {
	inner := priorityqueue.New(name, func(o *priorityqueue.Opts[reconcile.Request]) {
		o.RateLimiter = workqueue.NewTypedItemExponentialFailureRateLimiter[reconcile.Request](100*time.Millisecond, 5*time.Second)
	})
	return queue{PriorityQueue: inner, log: log, shutDown: sync.OnceFunc(inner.ShutDown)}
}

// ShutDown may be called twice: a controller calls it too, but only if it got to start.
func (q queue) ShutDown() { q.shutDown() }

// add has the Task reconciled after a delay, before any Task that is due later.
func (q queue) add(task *v1alpha1.Task, after time.Duration) {
	q.AddWithOpts(priorityqueue.AddOpts{After: after, Priority: new(priority(task))}, reconcile.Request{NamespacedName: keyOf(task)})
}

// feeding is the options of a controller that works through q.
func (q queue) feeding(reconciler reconcile.Reconciler, workers int) controller.Options {
	return controller.Options{
		Reconciler:              reconciler,
		MaxConcurrentReconciles: workers,
		NewQueue:                func(string, workqueue.TypedRateLimiter[reconcile.Request]) workQueue { return q },
		LogConstructor: func(request *reconcile.Request) logr.Logger {
			if request == nil {
				return q.log.V(1)
			}
			return q.log.WithValues("task", request.NamespacedName)
		},
	}
}

// priority puts the earliest Task first, and those that have nothing more to run last.
func priority(task *v1alpha1.Task) int {
	if task.Status.State.Finished() && task.Status.ObservedGeneration == task.Generation {
		return math.MinInt
	}
	return -int(lifecycle.Due(task).UnixMicro())
}

func keyOf(task *v1alpha1.Task) key { return key{Namespace: task.Namespace, Name: task.Name} }
