package executor

import (
	"cmp"
	"context"
	"time"

	"github.com/tasker-operator/tasker/internal/action"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/memory"
	"github.com/tasker-operator/tasker/internal/slots"
)

const (
	// batchLength is how close in time webhooks have to be to share a warm-up. It must stay below action.WarmUpLead.
	batchLength = 50 * time.Millisecond

	// minBurst is the fewest webhooks for which connections are opened ahead. For less, the receiver
	// sees nothing before their time.
	minBurst = 16

	// A send allocates about sendBytes, and the sends of a burst are over within burstLength. Collecting
	// that garbage meanwhile would take a third of the operator's processor time.
	sendBytes   = 8 << 10
	burstLength = 3 * time.Second
)

// batch is the webhooks of one group that are claimed ahead for about the same time.
type batch struct {
	group slots.Group
	start time.Time
}

// warmUpLocked has the first Task of each batch warm up for all of it, shortly before its time.
func (e *Executor) warmUpLocked(task *action.Record, group slots.Group) {
	b := batch{group, task.Status.Claim.StartTime.Truncate(batchLength).UTC()}
	e.batches[b]++
	if e.batches[b] > 1 {
		return
	}
	e.lookups.Add(jobKey{cluster.KeyOf(task), task.Status.Claim.ID}, slots.Group{}, b.start.Add(batchLength-action.WarmUpLead), func(slot slots.Slot) {
		slot.Release() // a host that never answers must hold up no other's lookups
		e.mu.Lock()
		count := e.batches[b]
		delete(e.batches, b)
		e.mu.Unlock()
		connections := 0
		if count >= minBurst && group.Interval == 0 {
			connections = min(count, cmp.Or(group.Limit, count), e.poolOf(task).PerHost)
			memory.Reserve(int64(count)*sendBytes, burstLength)
		}
		ctx, cancel := context.WithTimeout(e.attemptsCtx, time.Second)
		defer cancel()
		task.Runner.(action.Warmer).WarmUp(ctx, task, connections)
	})
}
