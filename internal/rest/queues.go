package rest

import (
	"context"
	"errors"
	"net/http"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/tasker-operator/tasker/internal/throttle"
)

const (
	// maxConcurrent calls at once keep the API server at its full rate. More only make each one slower.
	maxConcurrent = 32

	// queueWait is the longest wait that a request is admitted to expect.
	queueWait = 3 * time.Second

	// maxStreams bounds the batches that are open, and likewise the lists and the bulk requests.
	maxStreams = 256

	busyPause = 100 * time.Millisecond
)

// queues bound the work that requests make. Reads have a queue of their own, so that a flood of
// writes does not refuse them.
type queues struct {
	writes, reads *throttle.Queue
	// bulkWrites is shared by the bulk routes. It is apart from writes, so that they do not delay a single request.
	bulkWrites *throttle.Queue
	// bulkLists bounds the lists that they begin with, each of which the API server holds whole.
	bulkLists *throttle.Queue
	// largeRequests bounds the memory that the requests above smallRequest hold.
	largeRequests *throttle.Queue
}

func newQueues() queues {
	return queues{
		writes:        throttle.New(throttle.Options{Width: maxConcurrent, Wait: queueWait, PerSecond: 250}),
		reads:         throttle.New(throttle.Options{Width: maxConcurrent, Wait: queueWait, PerSecond: 500}),
		bulkWrites:    throttle.New(throttle.Options{Width: bulkWrites, Wait: queueWait, PerSecond: 250}),
		bulkLists:     throttle.New(throttle.Options{Width: bulkLists, Wait: queueWait, PerSecond: 20}),
		largeRequests: throttle.New(throttle.Options{Width: maxLargeRequests, Wait: queueWait, PerSecond: 20}),
	}
}

// enqueueFunc makes a call when a queue lets it. It is the queue's Do or Await.
type enqueueFunc func(context.Context, func() error) error

// writeQueueFor does not refuse a large request, which has waited in largeRequests already.
func (q queues) writeQueueFor(text []byte) enqueueFunc {
	if len(text) >= smallRequest {
		return q.writes.Await
	}
	return q.writes.Do
}

// newStreamLimit returns a wrapper whose handlers share maxStreams places. A stream lasts as long as
// its client likes, so there is no telling how long a queue for them would take.
func newStreamLimit() func(handler) handler {
	open := semaphore.NewWeighted(maxStreams)
	return func(h handler) handler {
		return func(w http.ResponseWriter, r *http.Request) error {
			if !open.TryAcquire(1) {
				return throttle.ErrBusy
			}
			defer open.Release(1)
			return h(w, r)
		}
	}
}

// untilAdmitted repeats a review for a request that is under way, and so must not be refused as busy.
func untilAdmitted(ctx context.Context, review func() error) error {
	for {
		err := review()
		if !errors.Is(err, throttle.ErrBusy) {
			return err
		}
		select {
		case <-ctx.Done():
			return err
		case <-time.After(busyPause):
		}
	}
}
