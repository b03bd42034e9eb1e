package main

import (
	"os"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// Between two collections the heap may grow by the largest of these. One under minHeadroom may double.
//
// A collection takes time for each stored object, whatever its size. With too little room for that,
// it runs all the time and requests have to help it. Go's default goes by bytes, which gives many
// small Tasks too little and a few large ones far too much.
//
// The same holds for each recent version, which the API server keeps for its watches. Under a steady load
// of Tasks that are soon deleted, those are most of the heap, and each write allocates too.
const (
	minHeadroom        = 128 << 20
	headroomPerObject  = 12 << 10
	headroomPerVersion = 24 << 10
	minPercent         = 40
)

// recountPeriod is long because writes wait while etcd counts.
const recountPeriod = 15 * time.Second

// The API server keeps the versions of the last 75 to 150 s, up to a number.
const (
	historyLength = 150 * time.Second
	maxVersions   = 100 << 10
)

// census is what etcd holds at one moment.
type census struct {
	objects int
	// revision grows by one with each write.
	revision int64
}

// history is a census for each recountPeriod of the last historyLength, oldest first.
type history []census

func (h history) with(latest census) history {
	h = append(h, latest)
	return h[max(0, len(h)-1-int(historyLength/recountPeriod)):]
}

// headroom does not count the two versions of each stored Task that its own share covers.
func (h history) headroom() int {
	latest := h[len(h)-1]
	versions := int(min(latest.revision-h[0].revision, maxVersions))
	return max(minHeadroom, headroomPerObject*latest.objects, headroomPerVersion*(versions-2*latest.objects))
}

// paceCollector keeps the heap to that until stop returns, unless GOGC is set.
func paceCollector(count func() census) (stop func()) {
	if os.Getenv("GOGC") != "" {
		return func() {}
	}
	stopped := make(chan struct{})
	go func() {
		live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		counts, recount, tick := history{count()}, time.Tick(recountPeriod), time.Tick(time.Second)
		for current := 100; ; {
			select {
			case <-stopped:
				return
			case <-recount:
				counts = counts.with(count())
			case <-tick:
				metrics.Read(live)
				if percent := growthPercent(live[0].Value.Uint64(), counts.headroom()); percent != current {
					current = percent
					debug.SetGCPercent(percent) // this stops the world
				}
			}
		}
	}()
	return func() { stopped <- struct{}{} }
}

// growthPercent is the GOGC that gives a heap of liveBytes its headroom.
func growthPercent(liveBytes uint64, headroom int) int {
	return max(minPercent, int(100*float64(headroom)/float64(max(liveBytes, minHeadroom))))
}
