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

// claimedBursts runs a claimed burst for every seven faults of a plan, each with a fault of its own. It returns
// their Tasks, and how many of those REST changed while they were claimed ahead.
func claimedBursts(o *operators, api *rig.REST, receiver string, faults int, random *rand.Rand) (ledger []*entry, metClaim int) {
	if faults == 0 {
		return nil, 0
	}
	planned := max(1, faults/7)
	for i, fault := range dealFaults(planned+spareBursts, random) {
		if i >= planned && metClaim > 0 {
			break
		}
		for _, e := range claimedBurst(o, api, receiver, i, fault, random) {
			if ledger = append(ledger, e); e.metClaim && !e.changed.IsZero() {
				metClaim++
			}
		}
		settle(o, burstSize)
	}
	return ledger, metClaim
}

// claimedBurst posts a burst to a leader that has no backlog, and so claims it ahead. In the burst's last
// second a fault strikes, and a third of its Tasks are deleted or postponed through REST.
func claimedBurst(o *operators, api *rig.REST, receiver string, number int, fault func(*operators), random *rand.Rand) []*entry {
	o.leader()
	due, burst := rig.In(burstNotice), make([]*entry, burstSize)
	within := func(length time.Duration) time.Duration { return time.Duration(random.Int64N(int64(length))) }
	var users sync.WaitGroup
	for i := range burst {
		e, changeAt := &entry{name: fmt.Sprint("b", number, "-", i), due: due, maxAttempts: 8}, due.Add(-within(time.Second))
		burst[i] = e
		users.Go(func() {
			task := e.task(receiver + "/quick/")
			if e.post(api, task); e.id == "" {
				e.create(o.space, task)
			} else if i%3 == 0 {
				<-time.After(time.Until(changeAt))
				e.changeThroughREST(o.space, api, []time.Time{{}, due.Add(4 * time.Second)}[i%2])
			}
		})
	}
	<-time.After(time.Until(due.Add(-intoBacklog - within(time.Second/2))))
	fault(o)
	users.Wait()
	return burst
}
