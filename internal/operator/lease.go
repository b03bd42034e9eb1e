package operator

import (
	"context"
	"os"
	"time"

	"github.com/google/uuid"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	coordinationclient "k8s.io/client-go/kubernetes/typed/coordination/v1"
	"k8s.io/client-go/rest"
	"k8s.io/client-go/tools/leaderelection"
	"k8s.io/client-go/tools/leaderelection/resourcelock"
	"k8s.io/klog/v2"

	"github.com/tasker-operator/tasker/internal/cluster"
)

// These are controller-runtime's defaults.
const (
	leaseDuration = 15 * time.Second
	renewDeadline = 10 * time.Second
	retryPeriod   = 2 * time.Second
)

// campaign stands for election until ctx ends, and then releases the lease if it holds it. It calls
// lead for each term, with a context that ends with that term.
func campaign(ctx context.Context, api *cluster.Client, options *Options, lead func(context.Context)) error {
	lock, err := newLock(api, options.leaseName())
	if err != nil {
		return err
	}
	elector, err := leaderelection.NewLeaderElector(leaderelection.LeaderElectionConfig{
		Name: options.leaseName(), Lock: lock, LeaseDuration: leaseDuration, RenewDeadline: renewDeadline, RetryPeriod: retryPeriod,
		Callbacks: leaderelection.LeaderCallbacks{OnStartedLeading: lead, OnStoppedLeading: func() {}},
	})
	if err != nil {
		return err
	}
	for ctx.Err() == nil {
		elector.Run(klog.NewContext(ctx, options.Log.V(1)))
	}
	if elector.IsLeader() {
		lock.release(context.WithoutCancel(ctx))
	}
	return nil
}

// lock is a Lease that is read again as soon as the API server is back, and not a retryPeriod later.
type lock struct{ resourcelock.Interface }

func newLock(api *cluster.Client, name string) (*lock, error) {
	config := rest.CopyConfig(api.Config)
	config.Timeout = renewDeadline / 2 // so that one call that hangs does not cost the lease
	leases, err := coordinationclient.NewForConfig(config)
	if err != nil {
		return nil, err
	}
	host, _ := os.Hostname() // the UUID alone is unique
	return &lock{&resourcelock.LeaseLock{
		LeaseMeta:  metav1.ObjectMeta{Namespace: api.Namespace, Name: name},
		Client:     leases,
		LockConfig: resourcelock.ResourceLockConfig{Identity: host + "_" + uuid.NewString()},
	}}, nil
}

func (l *lock) Get(ctx context.Context) (record *resourcelock.LeaderElectionRecord, raw []byte, err error) {
	record, err = cluster.Until(ctx, cluster.IsAnswer, func(ctx context.Context) (record *resourcelock.LeaderElectionRecord, err error) {
		record, raw, err = l.Interface.Get(ctx)
		return record, err
	})
	return record, raw, err
}

// release lets a standby take over at once. client-go's ReleaseOnCancel also tries this after a failed
// renewal, and lets the term go on for as long as that takes.
func (l *lock) release(ctx context.Context) {
	record, _, err := l.Interface.Get(ctx)
	if err == nil && record.HolderIdentity == l.Identity() {
		record.HolderIdentity, record.LeaseDurationSeconds, record.RenewTime = "", 1, metav1.Now()
		_ = l.Update(ctx, *record) // else it runs out
	}
}
