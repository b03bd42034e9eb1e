package executor

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/internal/cluster"
)

func newTable() *Executor { return &Executor{inFlight: map[cluster.Key]*attempt{}} }

func TestOnlyTheMovesOfTheTableAreMade(t *testing.T) {
	g := NewWithT(t)
	for from, allowed := range transitions {
		for to := range transitions {
			e, a := newTable(), &attempt{phase: from}
			if from != idle {
				e.inFlight[a.key] = a
				e.busy.Add(1)
			}
			if !slices.Contains(allowed, to) {
				g.Expect(func() { e.move(a, from, to) }).To(Panic(), "%s to %s", from, to)
				continue
			}
			g.Expect(e.move(a, from, to)).To(BeTrue())
			g.Expect(e.InFlight(a.key)).To(Equal(to != idle))
			g.Expect(e.move(a, from, to)).To(BeFalse(), "it has left %s", from)
		}
	}
}

func TestAttemptHasOneOwner(t *testing.T) {
	g, e, ahead := NewWithT(t), newTable(), &attempt{phase: claimedAhead}
	var (
		rivals           sync.WaitGroup
		entered, movedOn atomic.Int32
	)
	for _, to := range slices.Repeat([]phase{running, recording}, 20) {
		rivals.Go(func() {
			if e.move(&attempt{phase: idle}, idle, claiming) {
				entered.Add(1)
			}
			if e.move(ahead, claimedAhead, to) {
				movedOn.Add(1)
			}
		})
	}
	rivals.Wait()
	g.Expect([]int32{entered.Load(), movedOn.Load()}).To(HaveEach(int32(1)))
}

func TestStoppedExecutorTakesNoTask(t *testing.T) {
	e := newTable()
	e.stopped = true
	NewWithT(t).Expect(e.move(&attempt{phase: idle}, idle, claiming)).To(BeFalse())
}

func TestArchitecturePageDrawsTheTable(t *testing.T) {
	g := NewWithT(t)
	page, err := os.ReadFile("../../../docs/architecture.md")
	g.Expect(err).NotTo(HaveOccurred())
	var drawn, table []string
	for _, arrow := range regexp.MustCompile(`(?m)^ +(\w+ --> \w+):`).FindAllSubmatch(page, -1) {
		drawn = append(drawn, string(arrow[1]))
	}
	for from, allowed := range transitions {
		for _, to := range allowed {
			table = append(table, fmt.Sprint(from, " --> ", to))
		}
	}
	g.Expect(drawn).To(ConsistOf(table))
}
