//go:build e2e

// Package bench measures the built programs on a real control plane, each figure beside what it is to be
// compared with in the same run. A missed target fails its benchmark. With -short it only shows that it
// still works, and judges no time or memory. It reads /proc, so it needs Linux.
package bench

import (
	"cmp"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	"golang.org/x/sync/errgroup"

	"github.com/tasker-operator/tasker/test/rig"
)

var runs = flag.Int("runs", 3, "how many runs a lateness figure is the median of")

const (
	// width is how many requests are in flight wherever a rate is measured.
	width = 32

	// patience is for what takes minutes at full size.
	patience = 15 * time.Minute
)

// sized is count, or a token amount of it under -short.
func sized(count int) int {
	if testing.Short() {
		return max(5, count/500)
	}
	return count
}

// runCount is -runs, or one under -short.
func runCount() int {
	if testing.Short() {
		return 1
	}
	return *runs
}

// scope lets what a measurement starts end with it, so that it does not disturb the next.
type scope struct {
	*testing.B
	cleanups []func()
}

func (s *scope) Cleanup(cleanup func()) { s.cleanups = append(s.cleanups, cleanup) }

func scoped[T any](b *testing.B, measure func(testing.TB) T) T {
	s := &scope{B: b}
	defer func() {
		for _, cleanup := range slices.Backward(s.cleanups) {
			cleanup()
		}
	}()
	return measure(s)
}

// timeAll calls each for 0 to count-1, width at a time, and returns how long that took.
func timeAll(t testing.TB, count int, each func(i int) error) time.Duration {
	t.Helper()
	var (
		workers errgroup.Group
		next    atomic.Int64
	)
	start := time.Now()
	for range width {
		workers.Go(func() error {
			for i := int(next.Add(1)); i <= count; i = int(next.Add(1)) {
				if err := each(i - 1); err != nil {
					return err
				}
			}
			return nil
		})
	}
	NewWithT(t).Expect(workers.Wait()).To(Succeed())
	return time.Since(start)
}

func quantile[T cmp.Ordered](values []T, q float64) T {
	return slices.Sorted(slices.Values(values))[min(int(q*float64(len(values))), len(values)-1)]
}

// peakMiB is the most memory that a process has had resident.
func peakMiB(p *rig.Process) float64 {
	status := rig.Must(os.ReadFile(fmt.Sprintf("/proc/%d/status", p.PID())))
	return rig.Must(strconv.ParseFloat(string(regexp.MustCompile(`VmHWM:\s+(\d+)`).FindSubmatch(status)[1]), 64)) / 1024
}

// cpuTime is how long a process has run so far, in user and kernel mode.
func cpuTime(p *rig.Process) time.Duration {
	fields := strings.Fields(string(rig.Must(os.ReadFile(fmt.Sprintf("/proc/%d/stat", p.PID())))))
	return time.Duration(rig.Must(strconv.Atoi(fields[13]))+rig.Must(strconv.Atoi(fields[14]))) * 10 * time.Millisecond
}

// uncache has programs read from disk afresh. How much of one counts as resident depends on how it came
// into the page cache, by as much as 12 MiB between two copies of one file.
func uncache(b *testing.B, programs ...string) {
	for _, path := range programs {
		NewWithT(b).Expect(exec.Command("dd", "of="+path, "oflag=nocache", "conv=notrunc,fdatasync", "count=0").Run()).To(Succeed())
	}
}
