package memory

import (
	"runtime"
	"runtime/metrics"
	"sync"
	"testing"
	"time"

	. "github.com/onsi/gomega"
)

var startPacing = sync.OnceFunc(func() { go PaceCollector() })

// growth is how many MiB the heap may grow by until the next collection.
func growth() float64 {
	samples := []metrics.Sample{{Name: "/gc/heap/goal:bytes"}, {Name: "/gc/heap/live:bytes"}}
	metrics.Read(samples)
	return (float64(samples[0].Value.Uint64()) - float64(samples[1].Value.Uint64())) / (1 << 20)
}

func TestGrowthFollowsTheHeapAndWhatIsReserved(t *testing.T) {
	g := NewWithT(t)
	g.SetDefaultEventuallyTimeout(time.Minute)
	t.Setenv("GOGC", "")
	startPacing()
	t.Cleanup(func() { reserved.Store(0) })

	var kept [][]byte
	for _, step := range []struct{ addMiB, growthMiB int }{{10, 8}, {90, 20}, {100, 40}} {
		kept = append(kept, make([]byte, step.addMiB<<20))
		g.Eventually(func() float64 { runtime.GC(); return growth() }).Should(BeNumerically("~", step.growthMiB, 2))
	}
	Reserve(100<<20, time.Hour)
	g.Eventually(growth).Should(BeNumerically("~", 140, 5))

	Reserve(100<<20, time.Nanosecond)
	Reserve(20<<20, time.Hour)
	g.Eventually(growth).Should(BeNumerically("~", 160, 5), "the short one has ended")
	runtime.KeepAlive(kept)
}
