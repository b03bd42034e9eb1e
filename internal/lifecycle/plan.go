package lifecycle

import (
	"slices"
	"time"

	"github.com/tasker-operator/tasker/internal/timeutil"
)

const (
	// writeMargin is how much slower than measured the API server may get before a burst is late. With
	// the slack below it comes to a factor of about two, which is how far the rate has been seen to drift.
	writeMargin = 1.5

	// maxSlack bounds how long before its time the claims of a burst are planned to be over.
	maxSlack = 5 * time.Second

	// A Task with another within neighbourhood is not a lone one. Its lead covers the slowest recent
	// write, up to maxStall, as a pause of the API server would make many late.
	neighbourhood = time.Second
	maxStall      = time.Second
)

// WriteSpeed is what an operator has measured of the API server.
type WriteSpeed struct {
	// PerWrite is one over the rate of writes.
	PerWrite time.Duration
	// Slowest is the longest that a recent write took.
	Slowest time.Duration
}

// PlanClaims says when to make each of a number of claims, so that all are stored in time. latest is
// when each would be made if it were alone, in ascending order. The result is in the same order, and
// never later. A Task's own limit on its lead is not its concern: the caller holds a Task back until then.
func PlanClaims(latest []time.Time, speed WriteSpeed) []time.Time {
	spacing, stall := time.Duration(writeMargin*float64(speed.PerWrite)), min(max(2*speed.Slowest-ShortLead, 0), maxStall)
	// The first pass finds the runs of claims that are in each other's way. The longer a run, the more slack it gets.
	packed, wanted := pack(latest, spacing), make([]time.Time, len(latest))
	for first, end := 0, 1; first < len(latest); first, end = end, end+1 {
		for end < len(latest) && packed[end-1].Before(latest[end-1]) {
			end++
		}
		slack := min(packed[end-1].Sub(packed[first])/2, maxSlack)
		for i := first; i < end; i++ {
			if wanted[i] = latest[i].Add(-slack); !isLone(latest, i) {
				wanted[i] = wanted[i].Add(-stall)
			}
		}
	}
	return pack(wanted, spacing)
}

// pack moves each time earlier by as little as leaves spacing before the next.
func pack(times []time.Time, spacing time.Duration) []time.Time {
	packed := slices.Clone(times)
	for i := len(packed) - 2; i >= 0; i-- {
		packed[i] = timeutil.Earlier(packed[i], packed[i+1].Add(-spacing))
	}
	return packed
}

func isLone(times []time.Time, i int) bool {
	return (i == 0 || times[i].Sub(times[i-1]) >= neighbourhood) && (i == len(times)-1 || times[i+1].Sub(times[i]) >= neighbourhood)
}
