package main

import (
	"os"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// The heap may grow by headroom between two collections, or by minPercent of itself once that is more.
// Go's default lets it double, and nearly all of a large heap here is the cache of Tasks.
const (
	headroom   = 128 << 20
	minPercent = 40
)

// paceCollector keeps the heap to that for as long as the process lives, unless GOGC is set.
func paceCollector() {
	if os.Getenv("GOGC") != "" {
		return
	}
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	current := 100
	for range time.Tick(time.Second) {
		metrics.Read(live)
		share := 100 * headroom / max(float64(live[0].Value.Uint64()), headroom)
		if percent := max(minPercent, int(share)); percent != current {
			current = percent
			debug.SetGCPercent(percent)
		}
	}
}
