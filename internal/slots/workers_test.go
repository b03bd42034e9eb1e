package slots

import (
	"runtime"
	"runtime/metrics"
	"testing"
	"testing/synctest"
	"time"

	. "github.com/onsi/gomega"
)

func goroutinesCreated() uint64 {
	sample := []metrics.Sample{{Name: "/sched/goroutines-created:goroutines"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

func TestBurstUsesFewGoroutinesAndLeavesNone(t *testing.T) {
	const jobs = 1000
	runtime.GC()                          // so that the collector's goroutines are not counted
	synctest.Test(t, func(t *testing.T) { // which fails if a goroutine is left
		q, ran, before := New[int](4, 4, time.Now), make(chan int, jobs), goroutinesCreated()
		for key := range jobs {
			q.Add(key, Group{}, time.Now(), func(slot Slot) {
				<-time.After(time.Millisecond)
				slot.Release()
				ran <- key
			})
		}
		<-time.After(time.Minute)
		NewWithT(t).Expect(ran).To(HaveLen(jobs))
		NewWithT(t).Expect(goroutinesCreated() - before).To(BeNumerically("<", jobs/10))
	})
}
