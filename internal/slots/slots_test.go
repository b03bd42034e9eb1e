package slots

import (
	"fmt"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	. "github.com/onsi/gomega"
)

// bench runs jobs that last until they are ended.
type bench struct {
	*Queue[string]
	mu      sync.Mutex
	started []string
	ends    map[string]chan struct{}
}

func (b *bench) add(key, group string, due int64) {
	end := make(chan struct{})
	b.ends[key] = end
	b.Add(key, Group{Host: group}, time.Unix(due, 0), func(Slot) {
		b.mu.Lock()
		b.started = append(b.started, fmt.Sprint(key, "@", due))
		b.mu.Unlock()
		<-end
	})
	synctest.Wait()
}

func (b *bench) end(keys ...string) {
	for _, key := range keys {
		close(b.ends[key])
		synctest.Wait()
	}
}

func withPool(t *testing.T, total, perGroup int, test func(*WithT, *bench)) {
	synctest.Test(t, func(t *testing.T) {
		b := &bench{Queue: New[string](total, perGroup, time.Now), ends: map[string]chan struct{}{}}
		t.Cleanup(func() {
			b.Close()
			b.Wait()
		})
		test(NewWithT(t), b)
	})
}

func TestEarliestOfAllGroupsGoesFirst(t *testing.T) {
	withPool(t, 1, 1, func(g *WithT, b *bench) {
		b.add("first", "x", 9)
		b.add("c", "x", 3)
		b.add("a", "x", 1)
		b.add("b", "y", 2)
		b.end("first", "a", "b", "c")
		g.Expect(b.started).To(Equal([]string{"first@9", "a@1", "b@2", "c@3"}))
		g.Expect(b.hosts).To(BeEmpty())
	})
}

func TestFullGroupHoldsUpNoOther(t *testing.T) {
	withPool(t, 3, 1, func(g *WithT, b *bench) {
		b.add("a", "slow", 1)
		b.add("b", "slow", 2)
		b.add("c", "other", 3)
		g.Expect(b.started).To(Equal([]string{"a@1", "c@3"}))
		b.end("a", "b", "c")
	})
}

func TestWaitingJobCanBeReplacedRemovedOrClosedOut(t *testing.T) {
	withPool(t, 1, 1, func(g *WithT, b *bench) {
		b.add("first", "x", 0)
		b.add("replaced", "x", 1)
		b.add("removed", "x", 2)
		b.add("replaced", "y", 3)
		b.add("too late", "x", 4)
		b.Remove("removed")
		b.end("first")
		b.Close()
		b.end("replaced")
		b.Wait()
		g.Expect(b.started).To(Equal([]string{"first@0", "replaced@3"}))
	})
}

func TestGroupsShareTheLimitOfTheirHostAndKeepTheirOwn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q, started := New[int](9, 3, time.Now), make(chan string, 9)
		t.Cleanup(q.Wait)
		for key, name := range []string{"one", "one", "any", "any", "any"} {
			q.Add(key, Group{Name: name, Limit: map[string]int{"one": 1}[name]}, time.Time{}, func(Slot) {
				started <- name
				<-t.Context().Done()
			})
		}
		synctest.Wait()
		q.Close()
		NewWithT(t).Expect(started).To(HaveLen(3))
		NewWithT(t).Expect([]string{<-started, <-started, <-started}).To(ConsistOf("one", "any", "any"))
	})
}

func TestJobsThatNeedNotWaitGoByPriorityAndThenByTime(t *testing.T) {
	q, now, started := New[string](1, 1, time.Now), time.Now(), make(chan string, 5)
	hold := make(chan struct{})
	q.Add("holder", Group{}, now, func(Slot) { <-hold })
	job := func(name string) Job { return func(Slot) { started <- name } }
	q.Add("plain", Group{}, now.Add(-time.Hour), job("plain"))
	q.AddNow("low", Group{}, Order{Time: now}, job("low"))
	q.AddNow("later", Group{}, Order{Priority: 1, Time: now.Add(2 * time.Hour)}, job("later"))
	q.AddNow("sooner", Group{}, Order{Priority: 1, Time: now.Add(time.Hour)}, job("sooner"))
	close(hold)
	for _, name := range []string{"sooner", "later", "low", "plain"} {
		NewWithT(t).Eventually(started, time.Minute).Should(Receive(Equal(name)))
	}
}
