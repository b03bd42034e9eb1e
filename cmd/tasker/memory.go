package main

import (
	"os"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// The heap may grow by headroom between two collections, or by minPercent of itself once that is more.
// By default a small heap is collected often, which makes Tasks late, and a large cache doubles.
const (
	headroom   = 10 << 20
	minPercent = 50
)

// paceCollector keeps the heap to that for as long as the process lives, unless GOGC is set.
func paceCollector() {
	if os.Getenv("GOGC") != "" {
		return
	}
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	for current, tick := 100, time.Tick(200*time.Millisecond); ; <-tick {
		metrics.Read(live)
		if percent := max(minPercent, int(100*headroom/max(live[0].Value.Uint64(), headroom/2))); percent != current { //nolint:gosec // 200 at most
			current = percent
			debug.SetGCPercent(percent)
		}
	}
}
