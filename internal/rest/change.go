package rest

import (
	"cmp"
	"net/http"
	"time"

	"github.com/tasker-operator/tasker/internal/store"
)

func (s *server) patch(w http.ResponseWriter, r *http.Request) error {
	request, enqueue, err := s.readChange(r)
	if err != nil {
		return err
	}
	change, err := request.change(time.Now())
	if err != nil {
		return err
	}
	row, err := s.store.Change(r.Context(), idOf(r), change, enqueue)
	if err != nil {
		return err
	}
	return s.showChanged(w, r, row)
}

func (s *server) run(w http.ResponseWriter, r *http.Request) error {
	request, enqueue, err := s.readChange(r)
	if err != nil {
		return err
	}
	if !request.onlyTime() {
		return invalid("a run takes only execution_time, time_zone or delay_seconds; change labels, suspend, url, body and the like with PATCH")
	}
	request.timing = cmp.Or(request.timing, timing{DelaySeconds: new(int32(0))})
	change, err := request.change(time.Now())
	if err != nil {
		return err
	}
	row, err := s.store.Run(r.Context(), idOf(r), change.When, enqueue)
	if err != nil {
		return err
	}
	return s.showChanged(w, r, row)
}

func (s *server) resend(w http.ResponseWriter, r *http.Request) error {
	if r.URL.RawQuery != "" {
		return invalid("this route takes no parameters; for filters and dry_run, POST to /tasks/resend")
	}
	if err := s.refuseBody(r, "it resends the Task now, as it is"); err != nil {
		return err
	}
	var row *store.Row
	err := s.writes.Do(r.Context(), func() (err error) {
		row, err = s.store.Resend(r.Context(), idOf(r), nil)
		return err
	})
	if err != nil {
		return err
	}
	return s.showChanged(w, r, row)
}

func (s *server) readChange(r *http.Request) (*changeRequest, enqueueFunc, error) {
	text, err := s.readText(r)
	if err != nil {
		return nil, nil, err
	}
	request, err := decodeChange(text)
	return request, s.writeQueueFor(text), err
}

// showChanged waits however long the queue is. The change is stored, so it is too late to refuse the request as busy.
func (s *server) showChanged(w http.ResponseWriter, r *http.Request, row *store.Row) error {
	shown, err := s.fetchWrapped(r, s.reads.Await, func() (*store.Row, error) { return row, nil })
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, shown)
}
