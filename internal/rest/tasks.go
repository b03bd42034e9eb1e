package rest

import (
	"errors"
	"net/http"
	"strings"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/store"
)

// inner is a Task as the original shows it. It has the keys of its type, even where they are empty.
type inner struct {
	ID            string         `json:"id"`
	State         v1alpha1.State `json:"state"`
	ExecutionTime string         `json:"execution_time"`
	URL           *string        `json:"url,omitempty"`
	Body          *string        `json:"body,omitempty"`
	Secret        *string        `json:"secret,omitempty"`
}

// wrapped is an inner under the name of its type.
type wrapped map[v1alpha1.Type]inner

func innerOf(row *store.Row, payload store.Payload) inner {
	shown := inner{ID: row.ID, State: row.State, ExecutionTime: row.ExecutionTime}
	if row.Type == v1alpha1.TypeHash {
		shown.Secret = &payload.Secret
	} else {
		shown.URL, shown.Body = &payload.URL, &payload.Body
	}
	return shown
}

func wrappedOf(row *store.Row, payload store.Payload) wrapped {
	return wrapped{row.Type: innerOf(row, payload)}
}

func (s *server) get(w http.ResponseWriter, r *http.Request) error {
	id := idOf(r)
	shown, err := s.fetchWrapped(r, s.reads.Do, func() (*store.Row, error) { return s.store.Row(r.Context(), id) })
	switch {
	case errors.Is(err, store.ErrNotFound) && (id == "new" || id == "batch" || id == "resend"):
		return wrongMethod(w, r, http.MethodPost)
	case errors.Is(err, store.ErrNotFound):
		unknown := s.explain(r, err)
		unknown.Failure = &message{Msg: unknown.Msg}
		return unknown
	case err != nil:
		return err
	}
	return writeJSON(w, http.StatusOK, shown)
}

// fetchWrapped gets a row and its payload in one queued call. The reply is written afterwards, so a slow client holds up no other.
func (s *server) fetchWrapped(r *http.Request, enqueue enqueueFunc, get func() (*store.Row, error)) (shown wrapped, err error) {
	err = enqueue(r.Context(), func() error {
		row, err := get()
		if err != nil {
			return err
		}
		secrets := row.Type == v1alpha1.TypeHash
		if secrets {
			if secrets, err = s.showsSecrets(r); err != nil {
				return err
			}
		}
		payload, err := s.store.Fetch(r.Context(), row, secrets)
		shown = wrappedOf(row, payload)
		return err
	})
	return shown, err
}

func (s *server) delete(w http.ResponseWriter, r *http.Request) error {
	var matches func(*store.Row) bool
	if query := r.URL.Query(); query.Has("state") { // so that a cancel cannot delete what has been sent meanwhile
		state, err := oneOf("state", query.Get("state"), v1alpha1.States())
		if err != nil {
			return err
		}
		matches = func(row *store.Row) bool { return row.State == state }
	}
	if err := s.store.Delete(r.Context(), idOf(r), matches, s.writes.Do); err != nil {
		return err
	}
	w.WriteHeader(http.StatusNoContent)
	return nil
}

// idOf takes a UUID in either case. A Task's name is never in upper case.
func idOf(r *http.Request) string { return strings.ToLower(r.PathValue("id")) }
