//go:build e2e

package bench

import (
	"fmt"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

// worstToRelease is the most that a figure may be, as a multiple of the latest release's.
const worstToRelease = 1.1

// starter starts an operator for a namespace, and waits until it runs Tasks.
type starter func(s *rig.Space, args ...string) *rig.Process

// BenchmarkAgainstRelease compares operators alone: both run on the present control plane and CRD.
func BenchmarkAgainstRelease(b *testing.B) {
	header("beside the release", "now", "released", "target")
	timeRow := func(name string, now, released time.Duration) {
		b.Helper()
		row(name, brief(now), brief(released), atMost(b, now, released, worstToRelease))
	}

	// Many short turns follow a drift more closely than a few long ones.
	paced := load{sized(150), steady().pace}
	now, released := latenessInTurns(b, paced, 2*runCount())
	timeRow("p50 at 50 a second", now.median(0.5), released.median(0.5))

	atOnce := load{count: sized(1000)}
	now, released = latenessInTurns(b, atOnce, runCount())
	timeRow(fmt.Sprint("the last of ", atOnce.count, " at once"), now.median(1), released.median(1))
	row("the same, in each run", now.each(1), released.each(1), "")

	s, count := rig.NewCluster(b).NewSpace(b), sized(10_000)
	filler := s.Operator()
	createAll(s, count, waiting)
	awaitSeen(s)
	filler.Kill()
	uncache(b, rig.Path("bin", "tasker"), rig.LatestRelease().Path(b, "tasker"))
	nowRestarts, releasedRestarts := inTurns(2*runCount()+1, func(start starter) restart { return restartIn(s, start) })
	nowRestart, releasedRestart := medianRestart(nowRestarts), medianRestart(releasedRestarts)
	timeRow(fmt.Sprint("restart to a due Task's arrival, with ", count, " waiting"), nowRestart.took, releasedRestart.took)
	row("the operator's peak memory in that restart", mib(nowRestart.peakMiB), mib(releasedRestart.peakMiB),
		atMost(b, nowRestart.peakMiB, releasedRestart.peakMiB, worstToRelease))
}

// inTurns measures each operator once in each round. They also take turns to go first.
func inTurns[T any](rounds int, measure func(starter) T) (now, released []T) {
	for turn := range 2 * rounds {
		if turn%4 == 0 || turn%4 == 3 {
			now = append(now, measure((*rig.Space).Operator))
		} else {
			released = append(released, measure((*rig.Space).ReleasedOperator))
		}
	}
	return now, released
}

// latenessInTurns gives each turn a new namespace in one cluster.
func latenessInTurns(b *testing.B, l load, rounds int) (now, released results) {
	c := rig.NewCluster(b)
	defer c.Kill()
	return inTurns(rounds, func(start starter) []time.Duration {
		s := c.NewSpace(b)
		operator := start(s)
		lateness := l.schedule(s, rig.In(settling(l.count))).await(b)
		// The next turn should not meet this one's writes.
		s.Eventually(s.List, patience, 200*time.Millisecond).Should(HaveEach(HaveField("Status.State", v1alpha1.StateDone)))
		operator.Kill()
		return lateness
	})
}

// restart is what it costs an operator to start on a full store.
type restart struct {
	took    time.Duration
	peakMiB float64
}

func restartIn(s *rig.Space, start starter) restart {
	w, due := newStopwatch(s.T, 1), rig.In(0)
	name := s.Create(webhook(due, w.url(due))).Name
	operator := start(s)
	defer operator.Kill()
	took := w.await(s.T)[0]
	s.Await(name, v1alpha1.StateDone) // or a later turn would send it again
	awaitSeen(s)
	return restart{took, peakMiB(operator)}
}

func medianRestart(restarts []restart) restart {
	var (
		times []time.Duration
		peaks []float64
	)
	for _, r := range restarts {
		times, peaks = append(times, r.took), append(peaks, r.peakMiB)
	}
	return restart{quantile(times, 0.5), quantile(peaks, 0.5)}
}
