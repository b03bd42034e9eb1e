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
const (
	minHeadroom       = 128 << 20
	headroomPerObject = 12 << 10
	minPercent        = 40
)

// recountPeriod is long because writes wait while etcd counts.
const recountPeriod = 15 * time.Second

// paceCollector keeps the heap to that until stop returns, unless GOGC is set.
func paceCollector(countObjects func() int) (stop func()) {
	if os.Getenv("GOGC") != "" {
		return func() {}
	}
	stopped := make(chan struct{})
	go func() {
		live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		objects, recount, tick := countObjects(), time.Tick(recountPeriod), time.Tick(time.Second)
		for current := 100; ; {
			select {
			case <-stopped:
				return
			case <-recount:
				objects = countObjects()
			case <-tick:
				metrics.Read(live)
				if percent := growthPercent(live[0].Value.Uint64(), objects); percent != current {
					current = percent
					debug.SetGCPercent(percent) // this stops the world
				}
			}
		}
	}()
	return func() { stopped <- struct{}{} }
}

// growthPercent is the GOGC for a heap of liveBytes that holds a number of objects.
func growthPercent(liveBytes uint64, objects int) int {
	headroom := max(minHeadroom, headroomPerObject*objects)
	return max(minPercent, int(100*float64(headroom)/float64(max(liveBytes, minHeadroom))))
}
