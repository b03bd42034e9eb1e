package status

import (
	"cmp"
	"sync"
	"time"

	"github.com/tasker-operator/tasker/internal/lifecycle"
)

const (
	// assumedWrite stands in until a write has been measured. It is slow, so that an operator which has
	// just started errs on the early side.
	assumedWrite = 10 * time.Millisecond

	// meterWeight is about how many writes the rate is averaged over.
	meterWeight = 64

	// slowestLife is how long a slow write is remembered.
	slowestLife = time.Minute
)

// meter measures how fast the API server takes writes. It counts only time in which one was under way.
// So under load it finds the rate of parallel writes, and when idle the lower one of a single client.
type meter struct {
	// mu guards the rest.
	mu                 sync.Mutex
	speed              lifecycle.WriteSpeed
	lastEnd, slowestAt time.Time
}

func (m *meter) add(start, end time.Time) {
	m.mu.Lock()
	defer m.mu.Unlock()
	took := end.Sub(start)
	average := cmp.Or(m.speed.PerWrite, assumedWrite)
	m.speed.PerWrite, m.lastEnd = average+(max(0, min(took, end.Sub(m.lastEnd)))-average)/meterWeight, end
	if took > m.speed.Slowest || end.Sub(m.slowestAt) > slowestLife {
		m.speed.Slowest, m.slowestAt = took, end
	}
}

// Speed is what the latest status writes say of the API server.
func (w *Writer) Speed() lifecycle.WriteSpeed {
	w.meter.mu.Lock()
	defer w.meter.mu.Unlock()
	return lifecycle.WriteSpeed{PerWrite: cmp.Or(w.meter.speed.PerWrite, assumedWrite), Slowest: w.meter.speed.Slowest}
}
