package throttle

import (
	"context"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	. "github.com/onsi/gomega"
)

type method func(context.Context, func() error) error

// outcome is how long each call of a burst took, by its end.
type outcome struct{ made, refused []time.Duration }

// burst makes count calls at once. Its clock is synctest's.
func burst(t *testing.T, do method, count int, each time.Duration) (o outcome) {
	var (
		calls sync.WaitGroup
		mu    sync.Mutex
	)
	start := time.Now()
	for range count {
		calls.Go(func() {
			made := false
			err := do(t.Context(), func() error { made = true; time.Sleep(each); return nil })
			mu.Lock()
			defer mu.Unlock()
			if made {
				o.made = append(o.made, time.Since(start))
			} else {
				o.refused = append(o.refused, time.Since(start))
			}
			if made != (err == nil) {
				t.Errorf("a call ended with %v, and made is %t", err, made)
			}
		})
	}
	calls.Wait()
	return o
}

func newQueue() *Queue { return New(Options{Width: 10, Wait: 3 * time.Second, PerSecond: 100}) }

func TestQueueFollowsThePaceAndRefusesAtOnce(t *testing.T) {
	for _, each := range []time.Duration{20 * time.Millisecond, 300 * time.Millisecond} {
		synctest.Test(t, func(t *testing.T) {
			g, q := NewWithT(t), newQueue()
			g.Expect(burst(t, q.Do, 3000, each).made).To(HaveLen(310))
			o := burst(t, q.Do, 3000, each)
			g.Expect(o.refused).To(HaveEach(BeZero()))
			g.Expect(o.made[len(o.made)-1]).To(BeNumerically("~", 3*time.Second+each, 300*time.Millisecond))
		})
	}
}

func TestAwaitIsNotRefusedAndCrowdsNobodyOut(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g, q, each := NewWithT(t), newQueue(), 100*time.Millisecond
		awaited := make(chan outcome)
		go func() { awaited <- burst(t, q.Await, 5000, each) }()
		synctest.Wait()
		g.Expect(burst(t, q.Do, 1, each).made).To(ConsistOf(2 * each))
		g.Expect(burst(t, q.Do, 3000, each).refused).NotTo(BeEmpty())
		g.Expect((<-awaited).refused).To(BeEmpty())
	})
}

func TestQueueThatStandsStillIsEmptied(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g, q := NewWithT(t), newQueue()
		g.Expect(burst(t, q.Do, 100, time.Hour).refused).To(And(HaveLen(90), HaveEach(maxWait)))
		g.Expect(burst(t, q.Do, 310, time.Second/10).refused).To(BeEmpty())
	})
}

func TestAwaitOutlastsAQueueThatStandsStill(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q, ahead := newQueue(), make(chan outcome)
		go func() { ahead <- burst(t, q.Do, 10, time.Hour) }()
		synctest.Wait()
		NewWithT(t).Expect(burst(t, q.Await, 1, time.Second).made).To(ConsistOf(time.Hour + time.Second))
		<-ahead
	})
}
