// Package throttle bounds how many calls run at once, and how many wait for their turn.
package throttle

import (
	"context"
	"errors"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"
)

// ErrBusy says that a call was not made, because too many others were ahead of it.
var ErrBusy = errors.New("too many requests are waiting")

const (
	// A queue's length follows the measured pace within these bounds, so that neither a spell of
	// timeouts nor one of instant failures can set it to something absurd.
	minQueue = 64
	maxQueue = 2048

	// maxWait empties a queue whose calls have all but stopped returning. It is far above any Options.Wait.
	maxWait = 20 * time.Second

	// smoothing is about how many of the latest calls the pace is measured over.
	smoothing = 64
)

// Options size a Queue.
type Options struct {
	// Width is how many calls run at once.
	Width int
	// Wait is the longest wait that a call is admitted to expect.
	Wait time.Duration
	// PerSecond is the pace to assume until one has been measured.
	PerSecond int
}

// Queue runs calls in their order of arrival. It refuses a call as it arrives, not after a wait, so
// that the caller can go elsewhere and no work is spent on one who has given up.
type Queue struct {
	options Options
	running *semaphore.Weighted
	// unrefused bounds the calls of Await that are in the queue.
	unrefused *semaphore.Weighted

	mu sync.Mutex
	// admitted counts the calls that run or wait.
	admitted int
	// interval is the mean time between two returns while the queue is busy.
	interval time.Duration
}

// New returns an empty Queue.
func New(options Options) *Queue {
	return &Queue{
		options: options, interval: time.Second / time.Duration(options.PerSecond),
		running: semaphore.NewWeighted(int64(options.Width)), unrefused: semaphore.NewWeighted(int64(options.Width)),
	}
}

// Do makes the call in its turn. If it returns ErrBusy, it has not made it.
func (q *Queue) Do(ctx context.Context, call func() error) error {
	leave, err := q.Enter(ctx)
	if err != nil {
		return err
	}
	defer leave()
	return call()
}

// Enter is Do for a turn that outlasts one function. The turn ends with leave.
func (q *Queue) Enter(ctx context.Context) (leave func(), err error) { return q.enter(ctx, true) }

// Await is Do however long the queue is, for callers whose number is bounded already. Only Width of
// them are in the queue at once, so they cannot crowd out the callers of Do.
func (q *Queue) Await(ctx context.Context, call func() error) error {
	if q.unrefused.Acquire(ctx, 1) != nil {
		return ErrBusy
	}
	defer q.unrefused.Release(1)
	leave, err := q.enter(ctx, false)
	if err != nil {
		return err
	}
	defer leave()
	return call()
}

func (q *Queue) enter(ctx context.Context, refusable bool) (leave func(), err error) {
	if !q.admit(refusable) {
		return nil, ErrBusy
	}
	if q.running.TryAcquire(1) {
		// A call that has little company is quicker than one in a crowd, so it says nothing of the pace.
		return func() { q.running.Release(1); q.forget() }, nil
	}
	if refusable {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, maxWait)
		defer cancel()
	}
	if q.running.Acquire(ctx, 1) != nil {
		q.forget()
		return nil, ErrBusy
	}
	start := time.Now()
	return func() { q.measure(time.Since(start)); q.running.Release(1); q.forget() }, nil
}

func (q *Queue) admit(refusable bool) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	length := min(max(q.options.Wait/max(q.interval, 1), minQueue), maxQueue)
	if refusable && q.admitted >= q.options.Width+int(length) {
		return false
	}
	q.admitted++
	return true
}

func (q *Queue) forget() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.admitted--
}

func (q *Queue) measure(took time.Duration) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.interval += (took/time.Duration(q.options.Width) - q.interval) / smoothing
}
