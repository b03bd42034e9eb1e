//go:build e2e

package chaos

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

const cronPeriod = 2 * time.Second

// cronKind decides how early a CronTask's occurrences are claimed, and so what a change can count on.
type cronKind int

const (
	// longLead may be claimed a minute ahead.
	longLead cronKind = iota
	// forbidding is claimed 100 ms ahead, except by a rival. It may skip occurrences.
	forbidding
	// noLead has a starting deadline that never passes, and so is claimed at its time.
	noLead
	cronKinds
)

// cronVersion is one spec of a CronTask. It was stored between the two times.
type cronVersion struct {
	asked, accepted time.Time
	suspended       bool
}

// sighting is a CronTask as the API server had it shortly before a time.
type sighting struct {
	at         time.Time
	generation int64
	suspended  bool
	status     v1alpha1.CronTaskStatus
}

// cronLedger is what one user did to a CronTask, and saw of it. A webhook's path is the index of its version.
type cronLedger struct {
	*rig.Receiver
	name      string
	kind      cronKind
	versions  []cronVersion
	sightings []sighting
}

// around lists the changes, the requests and the breaks near a time, in order.
func (l *cronLedger) around(at time.Time, known timeline) string {
	var lines []string
	add := func(when time.Time, format string, args ...any) {
		if when.Sub(at).Abs() < time.Minute {
			lines = append(lines, when.Local().Format(time.StampMilli)+" "+fmt.Sprintf(format, args...))
		}
	}
	for i, version := range l.versions {
		add(version.accepted, "version %d, suspended: %v", i, version.suspended)
	}
	for _, arrival := range l.Arrivals() {
		add(arrival.Scheduled(), "%s, attempt %s, %v late", arrival.Path, attemptOf(arrival), arrival.At.Sub(arrival.Scheduled()))
	}
	for _, s := range known.breaks {
		add(s.from, "a break of %v", s.to.Sub(s.from))
	}
	slices.Sort(lines)
	return strings.Join(lines, "\n")
}

// startCronTasks has users edit, suspend and resume CronTasks until stop is called. One more is never changed,
// as the latest occurrence of a downtime has to run only then.
func startCronTasks(o *operators, count int) (stop func() []*cronLedger) {
	if count == 0 {
		return func() []*cronLedger { return nil }
	}
	ctx, cancel := context.WithCancel(o.space.T.Context())
	var users sync.WaitGroup
	ledgers := []*cronLedger{newCronLedger(o.space, "steady", longLead, 1)}
	for i := range count {
		ledger := newCronLedger(o.space, fmt.Sprint("cron", i), cronKind(i)%cronKinds, int32(i/2%3))
		ledgers = append(ledgers, ledger)
		users.Go(func() { ledger.keepChanging(ctx, o.space, rand.New(rand.NewPCG(*seed, uint64(i)+1<<32))) }) //nolint:gosec // not negative
	}
	users.Go(func() { keepLooking(ctx, o, ledgers) })
	return func() []*cronLedger {
		cancel()
		users.Wait()
		return ledgers
	}
}

func newCronLedger(s *rig.Space, name string, kind cronKind, history int32) *cronLedger {
	l := &cronLedger{Receiver: rig.NewReceiver(s.T), name: name, kind: kind}
	cronTask := rig.CronTask(l.name, fmt.Sprint("@every ", cronPeriod), l.URL+"/0")
	cronTask.Spec.SuccessfulHistoryLimit, cronTask.Spec.Task.Webhook.TimeoutSeconds = &history, 3
	switch l.kind {
	case forbidding:
		cronTask.Spec.ConcurrencyPolicy = v1alpha1.ForbidConcurrent
	case noLead:
		cronTask.Spec.StartingDeadlineSeconds = new(int32(24 * 60 * 60))
	}
	asked := time.Now()
	s.CreateCronTask(cronTask)
	l.versions = []cronVersion{{asked: asked, accepted: time.Now()}}
	return l
}

func (l *cronLedger) keepChanging(ctx context.Context, s *rig.Space, random *rand.Rand) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(time.Duration(1000+random.IntN(9000)) * time.Millisecond):
		}
		next := cronVersion{asked: time.Now(), suspended: random.IntN(4) == 0}
		patch := fmt.Sprintf(`{"spec":{"suspend":%v,"task":{"webhook":{"url":"%s/%d"}}}}`, next.suspended, l.URL, len(l.versions))
		for poll := time.Tick(200 * time.Millisecond); s.PatchCronTask(l.name, patch) != nil && s.T.Context().Err() == nil; {
			<-poll
		}
		next.accepted = time.Now()
		l.versions = append(l.versions, next)
	}
}

// keepLooking adds a sighting only once the breaks before it are known.
func keepLooking(ctx context.Context, o *operators, ledgers []*cronLedger) {
	lookout := newLookout(o)
	for poll := time.Tick(lookPeriod); ctx.Err() == nil; <-poll {
		list, err := o.space.Cluster.API.CronTasks(o.space.Namespace).List(ctx, metav1.ListOptions{})
		answered := time.Now()
		if err != nil || !lookout.look(ctx) {
			continue
		}
		for _, cronTask := range list.Items {
			ledger := ledgers[slices.IndexFunc(ledgers, func(l *cronLedger) bool { return l.name == cronTask.Name })]
			ledger.sightings = append(ledger.sightings, sighting{answered, cronTask.Generation, cronTask.Spec.Suspend, cronTask.Status})
		}
	}
}
