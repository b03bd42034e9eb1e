package rest

import (
	"context"
	"io"
	"net/http"
	"sync"

	"golang.org/x/sync/semaphore"
)

const (
	// batchWidth is how many lines of a batch are being stored at once, and batchBytes how large they
	// may be together.
	batchWidth = 32
	batchBytes = 2 * maxRequest

	// batchWindow is how far past a slow line the others may get.
	batchWindow = 8 * batchWidth
)

// lineResult is one line of a batch's reply.
type lineResult struct {
	Line    int    `json:"line"`
	ID      string `json:"id,omitempty"`
	Msg     string `json:"msg,omitempty"`
	Warning string `json:"warning,omitempty"`
}

// batch stores a Task for each line, and answers each in turn while it reads on.
func (s *server) batch(w http.ResponseWriter, r *http.Request) error {
	key, err := s.keyOf(r)
	if err != nil {
		return err
	}
	if err := s.store.Ping(r.Context()); err != nil {
		return err
	}
	control := http.NewResponseController(w)
	if err := control.EnableFullDuplex(); err != nil {
		return err
	}
	var wasted wasteLimit
	body, err := wasted.open(r)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/x-ndjson")
	w.WriteHeader(http.StatusOK)

	// The request's context ends with any end of its input, when lines may still be buffered.
	ctx, cancel := context.WithCancel(context.WithoutCancel(r.Context()))
	var stages sync.WaitGroup
	defer stages.Wait()
	defer cancel()
	pending, results := make(chan chan lineResult, batchWindow), newResultBuffer()
	stages.Go(func() {
		s.createLines(r.WithContext(ctx), body, key, &wasted, pending)
		close(pending)
		if ctx.Err() == nil {
			skip(r) // what is left of a batch that has ended early
		}
	})
	stages.Go(func() {
		defer results.close()
		encoder := newEncoder(results)
		for result := range pending {
			_ = encoder.Encode(<-result) // the buffer never fails
		}
	})
	return results.drain(w, control.Flush)
}

// createLines starts on each line within batchWidth and batchBytes, and queues the channel that its result will come on.
func (s *server) createLines(r *http.Request, body io.Reader, key *idempotencyKey, wasted *wasteLimit, pending chan<- chan lineResult) {
	ctx, inFlight := r.Context(), semaphore.NewWeighted(batchBytes)
	for line, err := range wasted.lines(body) {
		if err == nil { // a batch may outlast its caller's role
			err = untilAdmitted(ctx, func() error { return s.checkPermission(r, onTasks("create")) })
		}
		weight := int64(max(len(line.Text), batchBytes/batchWidth))
		if inFlight.Acquire(ctx, weight) != nil {
			return
		}
		result, ended := make(chan lineResult, 1), wasted.started(line.Text)
		pending <- result
		go func() {
			defer inFlight.Release(weight)
			var id, warning string
			if err == nil {
				id, warning, err = s.createFrom(r, line.Text, key.forLine(line.Number), s.writes.Await)
			}
			if ended(err); err != nil {
				result <- lineResult{Line: line.Number, Msg: s.explain(r, err).Msg, Warning: warning}
			} else {
				result <- lineResult{Line: line.Number, ID: id, Warning: warning}
			}
		}()
	}
}
