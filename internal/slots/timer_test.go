package slots

import (
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	. "github.com/onsi/gomega"
)

// started is a job's key, and how long after the beginning it started.
type started struct {
	Key   int
	After time.Duration
}

// simulation is a queue with one slot on a simulated clock. Its wall clock is ahead of the timers by skew.
type simulation struct {
	*Queue[int]
	group   Group
	begin   time.Time
	skew    atomic.Int64
	started []started
}

func (s *simulation) add(key int, after time.Duration) {
	s.Add(key, s.group, s.begin.Add(after), func(Slot) { s.started = append(s.started, started{key, time.Since(s.begin)}) })
}

// simulate returns what started in the day after script.
func simulate(t *testing.T, script func(*simulation)) []started {
	s := &simulation{}
	synctest.Test(t, func(t *testing.T) {
		s.begin, s.Queue = time.Now(), New[int](1, 1, func() time.Time { return time.Now().Add(time.Duration(s.skew.Load())) })
		script(s)
		<-time.After(24 * time.Hour)
		synctest.Wait()
		NewWithT(t).Expect(s.waiting).To(BeEmpty())
	})
	return s.started
}

func TestJobRunsOnceAtItsTimeUnlessRemoved(t *testing.T) {
	NewWithT(t).Expect(simulate(t, func(s *simulation) {
		for _, key := range []int{0, 0, 1, 2} {
			s.add(key, time.Minute)
		}
		s.add(3, time.Second)
		s.add(4, time.Hour)
		s.Remove(2)
		s.Remove(3)
	})).To(ConsistOf(started{0, time.Minute}, started{1, time.Minute}, started{4, time.Hour}))
}

func TestJobsThatAreOverdueTogetherRunEarliestFirst(t *testing.T) {
	var want []started
	got := simulate(t, func(s *simulation) {
		for key := 99; key >= 0; key-- {
			s.add(key, time.Second+time.Duration(key)*time.Microsecond)
			want = append(want, started{len(want), time.Second})
		}
		s.skew.Store(int64(time.Minute))
	})
	NewWithT(t).Expect(got).To(Equal(want))
}

func TestTimerFollowsTheWallClock(t *testing.T) {
	g := NewWithT(t)
	g.Expect(simulate(t, func(s *simulation) {
		s.add(0, time.Hour)
		s.skew.Store(int64(-time.Minute))
	})).To(ConsistOf(started{0, 61 * time.Minute}), "stepped back")
	g.Expect(simulate(t, func(s *simulation) {
		s.add(0, time.Hour)
		s.skew.Store(int64(time.Minute))
		s.Wake()
	})).To(ConsistOf(started{0, 59 * time.Minute}), "stepped forward")
}

func TestPacedJobsAreEvenlySpacedEarliestFirst(t *testing.T) {
	NewWithT(t).Expect(simulate(t, func(s *simulation) {
		s.group.Interval = time.Second
		for key, after := range []time.Duration{3, 2, 1, time.Hour, time.Hour + 1} {
			s.add(key, time.Minute+after)
		}
		time.AfterFunc(time.Minute+2500*time.Millisecond, func() { s.add(5, 0) }) // the group is empty by then
	})).To(Equal([]started{
		{2, time.Minute + 1}, {1, time.Minute + time.Second + 1}, {0, time.Minute + 2*time.Second + 1}, {5, time.Minute + 3*time.Second + 1},
		{3, 61 * time.Minute}, {4, 61*time.Minute + time.Second},
	}))
}
