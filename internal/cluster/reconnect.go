package cluster

import (
	"context"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/util/wait"
	"k8s.io/apimachinery/pkg/watch"
	"k8s.io/client-go/tools/cache"
	"k8s.io/klog/v2"
)

// RetryPeriod is how often a control plane that is away is tried again.
const RetryPeriod = 250 * time.Millisecond

// Reconnecting wraps source so that it is back as soon as the control plane is. Left to itself, an
// informer backs off to a minute, and every Task made meanwhile would be that late.
func Reconnecting(source cache.ListerWatcher) cache.ListerWatcher {
	inner := cache.ToListerWatcherWithContext(source)
	return &cache.ListWatch{
		ListWithContextFunc: func(ctx context.Context, options metav1.ListOptions) (runtime.Object, error) {
			return untilReached(ctx, func() (runtime.Object, error) { return inner.ListWithContext(ctx, options) })
		},
		WatchFuncWithContext: func(ctx context.Context, options metav1.ListOptions) (watch.Interface, error) {
			return untilReached(ctx, func() (watch.Interface, error) { return inner.WatchWithContext(ctx, options) })
		},
	}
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
