// Package memory paces the garbage collector. By default a small heap is collected often, which makes
// Tasks late, and a large cache doubles.
package memory

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync/atomic"
	"time"
)

// The heap may grow by headroom between two collections, or by minPercent of itself once that is more.
const (
	headroom   = 8 << 20
	minPercent = 20
)

var (
	// reserved is how much more it may grow for now.
	reserved atomic.Int64
	// changed says that reserved has changed, or that a collection has ended.
	changed = make(chan struct{}, 1)
)

// PaceCollector keeps the heap to that for as long as the process lives, unless GOGC is set. It acts after
// each collection, as a heap can double between two ticks of a timer while the Tasks are first read.
func PaceCollector() {
	if os.Getenv("GOGC") != "" {
		return
	}
	signalEachCollection()
	sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	for current := 100; ; <-changed {
		metrics.Read(sample)
		live := max(int64(sample[0].Value.Uint64()), headroom/2) //nolint:gosec // no heap is that large
		if percent := int(max(minPercent, 100*headroom/live) + 100*reserved.Load()/live); percent != current {
			current = percent
			debug.SetGCPercent(percent)
		}
	}
}

// Reserve lets the heap grow by so many more bytes for a length of time, so that no collection slows
// the work that allocates them.
func Reserve(bytes int64, length time.Duration) {
	reserved.Add(bytes)
	signal()
	time.AfterFunc(length, func() {
		reserved.Add(-bytes)
		signal()
	})
}

func signal() {
	select {
	case changed <- struct{}{}:
	default:
	}
}

func signalEachCollection() {
	// An object with a pointer is never batched with others, which could keep it alive.
	runtime.AddCleanup(new(*byte), func(struct{}) {
		signalEachCollection()
		signal()
	}, struct{}{})
}
