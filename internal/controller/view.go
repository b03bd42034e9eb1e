package controller

import (
	"context"
	"errors"
	"iter"
	"net/http"
	"time"

	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/runtime"
	toolscache "k8s.io/client-go/tools/cache"
	"sigs.k8s.io/controller-runtime/pkg/cache"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

// view is what every part of the operator judges by. The Tasks that it returns are slim (see slim),
// may lag the API server, and share memory with the cache: nothing may write to them.
type view struct {
	cache  cache.Cache
	policy lifecycle.Policy
	now    func() time.Time
}

func cacheOptions(namespaces []string, selector labels.Selector) cache.Options {
	options := cache.Options{
		DefaultLabelSelector:         selector,
		DefaultUnsafeDisableDeepCopy: new(true),
		SyncPeriod:                   new(time.Duration(0)), // every waiting Task has a timer of its own
		DefaultTransform: func(object any) (any, error) {
			if task, ok := object.(*v1alpha1.Task); ok {
				slim(task)
			}
			return object, nil
		},
		NewInformer: func(source toolscache.ListerWatcher, kind runtime.Object, resync time.Duration, _ toolscache.Indexers) toolscache.SharedIndexInformer {
			// Nothing lists by namespace, and that index would cost memory for each Task.
			return toolscache.NewSharedIndexInformer(cluster.Reconnecting(source), kind, resync, toolscache.Indexers{})
		},
	}
	if len(namespaces) > 0 {
		options.DefaultNamespaces = map[string]cache.Config{}
		for _, namespace := range namespaces {
			options.DefaultNamespaces[namespace] = cache.Config{}
		}
	}
	return options
}

// get returns the cached Task, or nil if there is none.
func (v view) get(ctx context.Context, name key) *v1alpha1.Task {
	task := &v1alpha1.Task{}
	if v.cache.Get(ctx, name, task) != nil {
		return nil
	}
	return task
}

// all yields the cached Tasks, or none if the cache is not filled before ctx ends.
func (v view) all(ctx context.Context) iter.Seq[*v1alpha1.Task] {
	return func(yield func(*v1alpha1.Task) bool) {
		var list v1alpha1.TaskList
		if v.cache.List(ctx, &list) != nil {
			return
		}
		for i := range list.Items {
			if !yield(&list.Items[i]) {
				return
			}
		}
	}
}

// synced is the readiness check. A standby passes it too.
func (v view) synced(request *http.Request) error {
	ctx, cancel := context.WithTimeout(request.Context(), 500*time.Millisecond)
	defer cancel()
	if !v.cache.WaitForCacheSync(ctx) {
		return errors.New("still reading the Tasks")
	}
	return nil
}
