package rest

import (
	"cmp"
	"context"
	"net/http"
	"time"

	"github.com/google/uuid"

	"github.com/tasker-operator/tasker/internal/store"
)

// created is the reply to a new Task.
type created struct {
	ID string `json:"id"`
}

func (s *server) create(w http.ResponseWriter, r *http.Request) error {
	key, err := s.keyOf(r)
	if err != nil {
		return err
	}
	text, err := s.readText(r)
	if err != nil {
		return err
	}
	id, err := s.place(r.Context(), text, key, s.writeTurn(text))
	if err != nil {
		return err
	}
	w.Header().Set("Location", "/tasks/"+id)
	return writeJSON(w, http.StatusCreated, created{ID: id})
}

// place stores the order in text, be it a request or a line of a batch, and returns its id. key may be nil.
func (s *server) place(ctx context.Context, text []byte, key *idempotencyKey, inTurn turn) (string, error) {
	order, err := decodeOrder(text)
	if err != nil {
		return "", err
	}
	if key != nil {
		id := key.id()
		return id, s.placeOnce(ctx, order, id, inTurn)
	}
	draft, err := s.draft(order, uuid.Must(uuid.NewV7()).String())
	if err != nil {
		return "", err
	}
	return draft.Task.Name, inTurn(ctx, func() error { return s.store.Create(ctx, draft) })
}

// draft is the order's, with what this server adds. Its limits are checked here, so that a refusal need not queue.
func (s *server) draft(order *order, id string) (store.Draft, error) {
	draft, err := order.draft(time.Now())
	draft.Task.Name = id
	draft.Task.Spec.TTLSecondsAfterFinished = cmp.Or(order.TTLSecondsAfterFinished, s.TTLSeconds)
	return draft, cmp.Or(err, store.CheckLimits(draft.Task))
}
