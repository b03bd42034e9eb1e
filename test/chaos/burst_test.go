//go:build e2e

package chaos

import (
	"fmt"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/tasker-operator/tasker/test/rig"
)

const (
	// burstSize is enough for the first claims to be made a second ahead.
	burstSize   = 200
	burstNotice = 6 * time.Second

	// spareBursts is how many more are tried while no change has met a claim, as on a machine that is busy.
	spareBursts = 5
)

// bursts is what came of the claimed bursts.
type bursts struct {
	ledger []*entry
	// metClaim counts the Tasks that REST changed while they were claimed ahead, and bulkMetClaim those that were when a bulk cancel began.
	metClaim, bulkMetClaim int
}

// claimedBursts runs a claimed burst for every seven faults of a plan, each with a fault of its own.
func claimedBursts(o *operators, receiver string, faults int, random *rand.Rand) (b bursts) {
	if faults == 0 {
		return b
	}
	planned := max(1, faults/7)
	for i, fault := range dealFaults(planned+spareBursts, random) {
		if i >= planned && b.metClaim > 0 && b.bulkMetClaim > 0 {
			break
		}
		b.add(o, receiver, i, fault, random)
		settle(o, burstSize)
	}
	return b
}

// add posts a burst to a leader that has no backlog, and so claims it ahead. In the burst's last second a fault strikes,
// a third of its Tasks are deleted or postponed through REST, and a sixth are cancelled in bulk.
func (b *bursts) add(o *operators, receiver string, number int, fault func(*operators), random *rand.Rand) {
	o.leader()
	due, burst, prefix := rig.In(burstNotice), make([]*entry, burstSize), receiver+"/quick/"
	var (
		users  sync.WaitGroup
		inBulk []*entry
	)
	for i := range burst {
		e := &entry{name: fmt.Sprint("b", number, "-", i), due: due, maxAttempts: 8}
		burst[i] = e
		if i%6 == 1 {
			inBulk = append(inBulk, e)
			continue
		}
		api, changeAt := o.sidecars[random.IntN(2)], due.Add(-milliseconds(random, 0, 1000))
		users.Go(func() {
			e.postOrCreate(api, e.task(prefix))
			if e.id != "" && i%3 == 0 {
				<-time.After(time.Until(changeAt))
				e.changeThroughREST(api.other, []time.Time{{}, due.Add(4 * time.Second)}[i%2])
			}
		})
	}
	c, api, cancelAt := newCustomer(fmt.Sprint("b", number), inBulk...), o.sidecars[number%2], due.Add(-milliseconds(random, 300, 600))
	users.Go(func() {
		c.create(api, prefix)
		<-time.After(time.Until(cancelAt))
		b.bulkMetClaim += c.countClaimed(o.space)
		c.cancel(api.other)
	})
	<-time.After(time.Until(due.Add(-intoBacklog - milliseconds(random, 0, 500))))
	fault(o)
	users.Wait()
	for _, e := range burst {
		if e.metClaim && !e.changed.IsZero() {
			b.metClaim++
		}
	}
	b.ledger = append(b.ledger, burst...)
}
