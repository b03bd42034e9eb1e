package cluster

import (
	"context"
	"math"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/util/wait"
	"k8s.io/apimachinery/pkg/watch"
	"k8s.io/client-go/tools/cache"
	"k8s.io/klog/v2"

	"github.com/tasker-operator/tasker/api/v1alpha1"
)

// RetryPeriod is how often a control plane that is away is tried again.
const RetryPeriod = 250 * time.Millisecond

// Follow keeps store in step with the Tasks of a namespace until ctx ends. selector may be nil.
//
// It is back as soon as the control plane is. A shared informer backs off to a minute, with no way
// to set that, and every Task made meanwhile would be that late.
func (c *Client) Follow(ctx context.Context, namespace string, selector labels.Selector, store cache.TransformingStore) {
	if selector == nil {
		selector = labels.Everything()
	}
	source := &cache.ListWatch{
		ListWithContextFunc: func(ctx context.Context, options metav1.ListOptions) (runtime.Object, error) {
			options.LabelSelector = selector.String()
			return untilReached(ctx, func() (runtime.Object, error) { return c.Tasks(namespace).List(ctx, options) })
		},
		WatchFuncWithContext: func(ctx context.Context, options metav1.ListOptions) (watch.Interface, error) {
			options.LabelSelector = selector.String()
			return untilReached(ctx, func() (watch.Interface, error) { return c.watch(ctx, namespace, options) })
		},
	}
	cache.NewReflectorWithOptions(source, &v1alpha1.Task{}, store, cache.ReflectorOptions{
		Name:    "tasks",
		Backoff: &wait.Backoff{Duration: RetryPeriod / 2, Factor: 1.5, Cap: 2 * time.Second, Steps: math.MaxInt},
	}).RunWithContext(ctx)
}

func untilReached[T any](ctx context.Context, call func() (T, error)) (T, error) {
	result, err := call()
	if !isUnreached(err) || ctx.Err() != nil {
		return result, err
	}
	klog.FromContext(ctx).Error(err, "the control plane is away; trying until it is back")
	_ = wait.PollUntilContextCancel(ctx, RetryPeriod, false, func(context.Context) (bool, error) {
		result, err = call()
		return !isUnreached(err), nil
	})
	return result, err
}
