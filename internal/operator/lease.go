package operator

import (
	"context"
	"os"
	"sync/atomic"
	"time"

	"github.com/google/uuid"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	coordinationclient "k8s.io/client-go/kubernetes/typed/coordination/v1"
	"k8s.io/client-go/rest"
	"k8s.io/client-go/tools/leaderelection"
	"k8s.io/client-go/tools/leaderelection/resourcelock"
	"k8s.io/klog/v2"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

// These are controller-runtime's defaults.
const (
	leaseDuration = 15 * time.Second
	renewDeadline = 10 * time.Second
	retryPeriod   = 2 * time.Second
)

const (
	// sendValidity is how long after a renewal a leader still sends what it has claimed ahead. After a
	// crash, the claims that fall within it are in doubt, so it is as short as lets one renewal fail. The
	// next leader counts on it: no release may make it longer.
	sendValidity = 6 * time.Second

	// successorWait is longer than a standby's gap between two tries, with its jitter.
	successorWait = 5 * time.Second
)

// campaign stands for election until ctx ends, and then releases the lease if it holds it. It calls
// lead for each term, with a context that ends with that term.
func campaign(ctx context.Context, lock *lock, options *Options, lead func(context.Context)) error {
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

// lock is the Lease as client-go's elector uses it. It notes the terms that the elector sees and writes.
// Only the elector's goroutine calls it, and after that the one that shuts down.
type lock struct {
	resourcelock.Interface
	// previous is the last record that was another operator's, or nobody's.
	previous resourcelock.LeaderElectionRecord
	released bool
	// held is this operator's latest term, for any goroutine to read.
	held atomic.Pointer[lifecycle.Lease]
}

func newLock(api *cluster.Client, name string) (*lock, error) {
	config := rest.CopyConfig(api.Config)
	config.Timeout = renewDeadline / 2 // so that one call that hangs does not cost the lease
	leases, err := coordinationclient.NewForConfig(config)
	if err != nil {
		return nil, err
	}
	host, _ := os.Hostname() // the UUID alone is unique
	l := &lock{Interface: &resourcelock.LeaseLock{
		LeaseMeta:  metav1.ObjectMeta{Namespace: api.Namespace, Name: name},
		Client:     leases,
		LockConfig: resourcelock.ResourceLockConfig{Identity: host + "_" + uuid.NewString()},
	}}
	l.held.Store(&lifecycle.Lease{})
	return l, nil
}

// Get reads the Lease as soon as the API server is back, and not a retryPeriod later.
func (l *lock) Get(ctx context.Context) (record *resourcelock.LeaderElectionRecord, raw []byte, err error) {
	record, err = cluster.Until(ctx, cluster.IsAnswer, func(ctx context.Context) (record *resourcelock.LeaderElectionRecord, err error) {
		record, raw, err = l.Interface.Get(ctx)
		return record, err
	})
	if err == nil && record.HolderIdentity != l.Identity() {
		l.previous = *record
	}
	return record, raw, err
}

func (l *lock) Create(ctx context.Context, record resourcelock.LeaderElectionRecord) error {
	return l.renewed(record, l.Interface.Create(ctx, record))
}

func (l *lock) Update(ctx context.Context, record resourcelock.LeaderElectionRecord) error {
	return l.renewed(record, l.Interface.Update(ctx, record))
}

// renewed takes in a record of this operator's, if its write was acknowledged. It returns err.
func (l *lock) renewed(record resourcelock.LeaderElectionRecord, err error) error {
	if err != nil {
		return err
	}
	held := &lifecycle.Lease{
		ClaimLease: v1alpha1.ClaimLease{Name: l.Describe(), Term: int64(record.LeaderTransitions)},
		ValidUntil: record.RenewTime.Round(0).Add(sendValidity), // by the wall clock, as a claim's time is
	}
	if previous := l.previous; previous.LeaderTransitions+1 == record.LeaderTransitions && !previous.RenewTime.IsZero() {
		if held.PreviousEnd = previous.RenewTime.Add(sendValidity); previous.HolderIdentity == "" { // it had stopped sending when it released
			held.PreviousEnd = previous.RenewTime.Time
		}
	}
	l.held.Store(held)
	return nil
}

// release lets a standby take over at once. client-go's ReleaseOnCancel also tries this after a failed
// renewal, and lets the term go on for as long as that takes.
func (l *lock) release(ctx context.Context) {
	record, _, err := l.Interface.Get(ctx)
	if err == nil && record.HolderIdentity == l.Identity() {
		record.HolderIdentity, record.LeaseDurationSeconds, record.RenewTime = "", 1, metav1.Now()
		l.released = l.Interface.Update(ctx, *record) == nil // else it runs out
	}
}

// awaitSuccessor reports whether another operator takes the released lease soon.
func (l *lock) awaitSuccessor() bool {
	ctx, cancel := context.WithTimeout(context.Background(), successorWait)
	defer cancel()
	for l.released && cluster.Sleep(ctx, cluster.RetryPeriod) {
		if record, _, err := l.Interface.Get(ctx); err == nil && record.HolderIdentity != "" {
			return true
		}
	}
	return false
}
