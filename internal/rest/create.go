package rest

import (
	"cmp"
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
	id, warning, err := s.createFrom(r, text, key, s.writeQueueFor(text))
	setWarning(w, warning) // a misspelt field may also be why the request is refused
	if err != nil {
		return err
	}
	w.Header().Set("Location", "/tasks/"+id)
	return writeJSON(w, http.StatusCreated, created{ID: id})
}

// createFrom stores the Task that text asks for, be it a request or a line of a batch, and returns its id. key may be nil.
func (s *server) createFrom(r *http.Request, text []byte, key *idempotencyKey, enqueue enqueueFunc) (id, warning string, err error) {
	ctx := r.Context()
	request, err := decodeCreateRequest(text)
	if err != nil {
		return "", "", err
	}
	if warning, err = request.warn(prefersStrict(r)); err != nil {
		return "", "", err
	}
	if key != nil {
		id = key.id()
		return id, warning, s.createOnce(ctx, request, id, enqueue)
	}
	draft, err := s.draft(request, uuid.Must(uuid.NewV7()).String())
	if err != nil {
		return "", warning, err
	}
	return draft.Task.Name, warning, enqueue(ctx, func() error { return s.store.Create(ctx, draft) })
}

// draft is the request's, with what this server adds. Its limits are checked here, so that a refusal need not queue.
func (s *server) draft(request *createRequest, id string) (store.Draft, error) {
	draft, err := request.draft(time.Now())
	draft.Task.Name = id
	draft.Task.Spec.TTLSecondsAfterFinished = cmp.Or(request.TTLSecondsAfterFinished, s.TTLSeconds)
	if draft.Task.Spec.Webhook != nil {
		draft.Task.Spec.ClaimAheadSeconds = s.ClaimAheadSeconds
	}
	return draft, cmp.Or(err, store.CheckLimits(draft.Task))
}
