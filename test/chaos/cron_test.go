//go:build e2e

package chaos

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

const (
	cronPeriod = 2 * time.Second
	// cronNotice is how long before an occurrence a change has to be accepted, to be honoured.
	cronNotice = time.Second
)

// cronVersion is one spec of a CronTask. It was stored between the two times.
type cronVersion struct {
	asked, accepted time.Time
	suspended       bool
}

// cronLedger is what one user did to a CronTask. A webhook's path is the index of its version.
type cronLedger struct {
	*rig.Receiver
	// forbid says that its occurrences get no long lead, so that a change never depends on a watch.
	forbid   bool
	versions []cronVersion
}

// String lists the changes and the requests in order of time.
func (l *cronLedger) String() string {
	var lines []string
	for i, version := range l.versions {
		lines = append(lines, fmt.Sprintf("%s version %d, suspended: %v", version.accepted.Format(time.StampMilli), i, version.suspended))
	}
	for _, arrival := range l.Arrivals() {
		lines = append(lines, fmt.Sprintf("%s %s, %v late", arrival.Scheduled().Local().Format(time.StampMilli), arrival.Path, arrival.At.Sub(arrival.Scheduled())))
	}
	slices.Sort(lines)
	return strings.Join(lines, "\n")
}

// span is a stretch of time.
type span struct{ from, to time.Time }

func (s span) holds(t time.Time) bool { return !t.Before(s.from) && !t.After(s.to) }

// startCronTasks has users edit, suspend and resume CronTasks until stop is called.
func startCronTasks(s *rig.Space, count int) (stop func() []*cronLedger) {
	ctx, cancel := context.WithCancel(s.T.Context())
	var (
		users   sync.WaitGroup
		ledgers []*cronLedger
	)
	for i := range count {
		name, random := fmt.Sprint("cron", i), rand.New(rand.NewPCG(*seed, uint64(i)+1<<32))
		ledger := &cronLedger{Receiver: rig.NewReceiver(s.T), forbid: i%2 == 1}
		cronTask := rig.CronTask(name, fmt.Sprint("@every ", cronPeriod), ledger.URL+"/0")
		if cronTask.Spec.SuccessfulHistoryLimit = new(int32(i % 3)); ledger.forbid {
			cronTask.Spec.ConcurrencyPolicy = v1alpha1.ForbidConcurrent
		}
		asked := time.Now()
		s.CreateCronTask(cronTask)
		ledger.versions, ledgers = []cronVersion{{asked: asked, accepted: time.Now()}}, append(ledgers, ledger)
		users.Go(func() {
			for {
				select {
				case <-ctx.Done():
					return
				case <-time.After(time.Duration(1000+random.IntN(9000)) * time.Millisecond):
				}
				next := cronVersion{asked: time.Now(), suspended: random.IntN(4) == 0}
				patch := fmt.Sprintf(`{"spec":{"suspend":%v,"task":{"webhook":{"url":"%s/%d"}}}}`, next.suspended, ledger.URL, len(ledger.versions))
				for poll := time.Tick(200 * time.Millisecond); s.PatchCronTask(name, patch) != nil && s.T.Context().Err() == nil; {
					<-poll
				}
				next.accepted = time.Now()
				ledger.versions = append(ledger.versions, next)
			}
		})
	}
	return func() []*cronLedger {
		cancel()
		users.Wait()
		return ledgers
	}
}

// judge checks every request, and returns how many occurrences had to run. During the faults it cannot tell whether
// an operator was up or a watch was current. So no occurrence of that time has to run, and one with a long lead may be as it was.
func (l *cronLedger) judge(arrivals []rig.Arrival, faults span, end time.Time) (found []violation, owed int) {
	first := map[int64]rig.Arrival{}
	attempts := map[string]bool{}
	for _, arrival := range arrivals {
		at, version := arrival.Scheduled(), rig.Must(strconv.Atoi(arrival.Path[1:]))
		attempt := fmt.Sprint(at.Unix(), "/", arrival.Header.Get("Tasker-Attempt"))
		if before, again := first[at.Unix()]; attempts[attempt] || again && (before.Path != arrival.Path || before.ID() != arrival.ID()) {
			found = append(found, repeated)
		}
		if first[at.Unix()], attempts[attempt] = arrival, true; arrival.At.Before(at) {
			found = append(found, early)
		}
		replaced := version+1 < len(l.versions) && l.versions[version+1].accepted.Before(at.Add(-cronNotice))
		if l.versions[version].suspended || replaced && (l.forbid || !faults.holds(at)) {
			found = append(found, overridden)
		}
	}
	for at := l.versions[0].accepted.Truncate(cronPeriod).Add(2 * cronPeriod); !l.forbid && at.Before(end); at = at.Add(cronPeriod) {
		if !faults.holds(at) && !l.suspendedNear(at) {
			if _, ran := first[at.Unix()]; !ran {
				found = append(found, lost)
			}
			owed++
		}
	}
	return found, owed
}

func (l *cronLedger) suspendedNear(at time.Time) bool {
	for i, version := range l.versions {
		if version.suspended && version.asked.Before(at.Add(cronPeriod)) && (i+1 == len(l.versions) || l.versions[i+1].accepted.After(at.Add(-cronPeriod))) {
			return true
		}
	}
	return false
}

// checkCronTasks waits for the occurrences up to end, and then adds what is wrong with any.
func (v *verdict) checkCronTasks(t testing.TB, ledgers []*cronLedger, faults span, end time.Time) {
	deadline, poll := time.Now().Add(rig.Patience), time.Tick(200*time.Millisecond)
	for i, ledger := range ledgers {
		found, owed := ledger.judge(ledger.Arrivals(), faults, end)
		for ; slices.Contains(found, lost) && time.Now().Before(deadline); <-poll {
			found, owed = ledger.judge(ledger.Arrivals(), faults, end)
		}
		for _, kind := range found {
			v.violations[kind] = append(v.violations[kind], fmt.Sprint("cron", i))
		}
		if len(found) > 0 {
			t.Logf("cron%d, with faults from %s to %s:\n%s", i, faults.from.Format(time.StampMilli), faults.to.Format(time.StampMilli), ledger)
		}
		v.occurrences, v.owedOccurrences, v.cronChanges = v.occurrences+ledger.Count(), v.owedOccurrences+owed, v.cronChanges+len(ledger.versions)-1
	}
}

func TestCheckerFindsEachViolationOfACronTask(t *testing.T) {
	g, start := NewWithT(t), time.Unix(1e9, 0)
	at := start.Add(2 * cronPeriod)
	judge := func(change *cronVersion, lateness ...time.Duration) []violation {
		ledger, arrivals := &cronLedger{versions: []cronVersion{{accepted: start}}}, []rig.Arrival{}
		if change != nil {
			ledger.versions = append(ledger.versions, *change)
		}
		for _, late := range lateness {
			arrivals = append(arrivals, rig.Arrival{At: at.Add(late), Path: "/0", Header: http.Header{"Tasker-Scheduled-Time": {rig.Stamp(at)}}})
		}
		found, _ := ledger.judge(arrivals, span{}, at.Add(time.Second))
		return found
	}
	g.Expect(judge(nil, 0)).To(BeEmpty())
	g.Expect(judge(nil)).To(ConsistOf(lost))
	g.Expect(judge(nil, -1)).To(ConsistOf(early))
	g.Expect(judge(nil, 0, 0)).To(ConsistOf(repeated))
	g.Expect(judge(&cronVersion{accepted: start}, 0)).To(ConsistOf(overridden))
	g.Expect(judge(&cronVersion{suspended: true})).To(BeEmpty())
}
