package lifecycle

import (
	"slices"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	"pgregory.net/rapid"

	"github.com/tasker-operator/tasker/internal/timeutil"
	"github.com/tasker-operator/tasker/test/seeded"
)

func TestLeadGrowsWithTheBurstAndTheAPIServersSlowness(t *testing.T) {
	const ms = time.Millisecond
	every := func(count int, gap time.Duration) (times []time.Time) {
		for i := range count {
			times = append(times, noon.Add(time.Duration(i)*gap))
		}
		return times
	}
	for name, c := range map[string]struct {
		latest      []time.Time
		speed       WriteSpeed
		first, last time.Duration // how much earlier than alone
	}{
		"a lone Task":                     {latest: every(1, 0), speed: WriteSpeed{4 * ms, time.Second}},
		"a pace that the server can hold": {latest: every(500, 20*ms), speed: WriteSpeed{8 * ms, 30 * ms}},
		"that pace, after a stall":        {every(500, 20*ms), WriteSpeed{8 * ms, 150 * ms}, 200 * ms, 200 * ms},
		"a burst":                         {every(1001, 0), WriteSpeed{PerWrite: 4 * ms}, 9 * time.Second, 3 * time.Second},
		"a burst on a slower server":      {every(1001, 0), WriteSpeed{PerWrite: 8 * ms}, 17 * time.Second, 5 * time.Second},
		"a large burst":                   {every(10_001, 0), WriteSpeed{PerWrite: 4 * ms}, 65 * time.Second, 5 * time.Second},
		"a lone Task long before a burst": {append([]time.Time{noon.Add(-time.Minute)}, every(1001, 0)...), WriteSpeed{PerWrite: 4 * ms}, 0, 3 * time.Second},
	} {
		planned, last := PlanClaims(c.latest, c.speed), len(c.latest)-1
		NewWithT(t).Expect([]time.Duration{c.latest[0].Sub(planned[0]), c.latest[last].Sub(planned[last])}).To(Equal([]time.Duration{c.first, c.last}), name)
	}
	NewWithT(t).Expect(PlanClaims(nil, WriteSpeed{})).To(BeEmpty())
}

func TestPlannedClaimsAreStoredInTimeAndNoneIsFarTooEarly(t *testing.T) {
	seeded.Rapid()
	rapid.Check(t, func(t *rapid.T) {
		var latest []time.Time
		at := noon
		for _, gap := range rapid.SliceOfN(rapid.SampledFrom([]time.Duration{0, 0, 0, 1, 5, 20, 900, 60_000}), 1, 300).Draw(t, "gaps") {
			at = at.Add(gap * time.Millisecond)
			latest = append(latest, at)
		}
		speed := WriteSpeed{time.Duration(rapid.IntRange(1e5, 5e7).Draw(t, "perWrite")), time.Duration(rapid.IntRange(0, 3e9).Draw(t, "slowest"))}
		given := slices.Clone(latest)
		planned := PlanClaims(latest, speed)
		if !slices.Equal(given, latest) || !slices.IsSortedFunc(planned, time.Time.Compare) {
			t.Fatal("the plan changed its input, or its order")
		}
		// A server that is half as slow again takes the claims one at a time.
		var free time.Time
		for i, start := range planned {
			if start = timeutil.Later(start, free); start.After(latest[i]) {
				t.Fatalf("claim %d starts %v late", i, start.Sub(latest[i]))
			}
			free = start.Add(speed.PerWrite * 3 / 2)
			if all := time.Duration(len(latest)-i) * speed.PerWrite * 3 / 2; latest[i].Sub(planned[i]) > all+maxSlack+maxStall {
				t.Fatalf("claim %d is %v early", i, latest[i].Sub(planned[i]))
			}
		}
	})
}
