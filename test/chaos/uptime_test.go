//go:build e2e

package chaos

import (
	"context"
	"slices"
	"strings"
	"sync"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	coordinationclient "k8s.io/client-go/kubernetes/typed/coordination/v1"

	"github.com/tasker-operator/tasker/test/rig"
)

const (
	lookPeriod = 250 * time.Millisecond

	// leaseGap is how long, at least, a leader has stopped leading when its lease runs out.
	leaseGap = 5 * time.Second
)

// span is a stretch of time.
type span struct{ from, to time.Time }

func (s span) holds(t time.Time) bool { return !t.Before(s.from) && !t.After(s.to) }

func (s span) overlaps(other span) bool { return !s.to.Before(other.from) && !other.to.Before(s.from) }

type spans []span

func (all spans) overlap(s span) bool { return slices.ContainsFunc(all, s.overlaps) }

// spanLog collects spans from any goroutine.
type spanLog struct {
	mu    sync.Mutex
	spans spans
}

func (l *spanLog) add(from, to time.Time) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.spans = append(l.spans, span{from, to})
}

// begin adds a span from now until end is called.
func (l *spanLog) begin() (end func()) {
	from := time.Now()
	return func() { l.add(from, time.Now()) }
}

func (l *spanLog) all() spans {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.spans)
}

// timeline is what the checker knows of the operators.
type timeline struct {
	// breaks holds every moment at which an operator may have stopped leading, or lost the API server, and the lives of
	// rivals. Whoever writes a status after one break therefore leads, alone and with no downtime, until the next.
	breaks spans
	// rivals is when an operator with a long lead and no lease may have held claims.
	rivals spans
	// faulty is from before the load until after the last fault. The rest of the run, until end, is quiet.
	faulty span
	// firstFault is when the faults began.
	firstFault, end time.Time
}

// lookout notices the breaks that no fault caused on purpose, as an overloaded machine does.
type lookout struct {
	*operators
	leases coordinationclient.LeaseInterface
	// These are as of the last look that succeeded.
	asked      time.Time
	holder     string
	complaints int
}

func newLookout(o *operators) *lookout {
	api := o.space.Cluster.API
	return &lookout{operators: o, leases: rig.Must(coordinationclient.NewForConfig(api.Config)).Leases(api.Namespace), asked: time.Now()}
}

// look reports whether the breaks are known up to when it was called.
func (l *lookout) look(ctx context.Context) bool {
	asked := time.Now()
	leases, err := l.leases.List(ctx, metav1.ListOptions{})
	if err != nil || len(leases.Items) != 1 {
		return false
	}
	if lease := leases.Items[0].Spec; *lease.HolderIdentity != l.holder {
		l.holder = *lease.HolderIdentity
		leaderless := lease.AcquireTime.Add(-leaseGap)
		l.breaks.add(leaderless, leaderless)
	}
	// The lease does not show that its holder lost it and won it again, or that a watch broke.
	complaints := 0
	for i := range l.replicas {
		log := l.replicas[i].Load().Output()
		complaints += strings.Count(log, "lost the lease") + strings.Count(log, "crontasks")
	}
	if complaints != l.complaints {
		l.breaks.add(l.asked, time.Now())
	}
	l.asked, l.complaints = asked, complaints
	return true
}
