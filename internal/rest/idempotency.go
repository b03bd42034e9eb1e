package rest

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"net/http"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/google/uuid"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/internal/store"
)

const (
	// annotationFingerprint holds the fingerprint of the request that made a Task under an Idempotency-Key.
	annotationFingerprint = "tasker.dev/order"

	maxKey = 1024
)

var errKeyReused = refuse(http.StatusUnprocessableEntity, "this Idempotency-Key has been used for another request; send the same body, or a new key")

// idempotencyKey names a Task before it exists. The API server lets a name be taken only once, so
// sidecars need no agreement of their own.
type idempotencyKey struct {
	caller, text string
	// line is zero but in a batch.
	line int
}

// keyOf returns nil for a request with no Idempotency-Key.
func (s *server) keyOf(r *http.Request) (*idempotencyKey, error) {
	keys := r.Header.Values("Idempotency-Key")
	if len(keys) == 0 {
		return nil, nil
	}
	if len(keys) > 1 || keys[0] == "" || len(keys[0]) > maxKey {
		return nil, invalid("Idempotency-Key must be given once, with 1 to %d bytes, such as a UUID", maxKey)
	}
	caller, err := s.callerName(r)
	return &idempotencyKey{caller: caller, text: keys[0]}, err
}

func (k *idempotencyKey) forLine(number int) *idempotencyKey {
	if k == nil {
		return nil
	}
	return &idempotencyKey{k.caller, k.text, number}
}

// id is a UUID of version 8. Clients repeat keys across upgrades: what goes into it must never change.
func (k *idempotencyKey) id() string {
	return uuid.NewHash(sha256.New(), uuid.Nil, fmt.Appendf(nil, "%x %x %d", k.caller, k.text, k.line), 8).String()
}

// fingerprint leaves out the secret, which anyone who reads the Task could otherwise guess at. A
// repeat's secret is compared with the stored one instead. Fingerprints are stored: one must never change.
func (o *createRequest) fingerprint() (string, error) {
	public := *o
	public.Secret = ""
	text, err := json.Marshal(&public)
	if err == nil {
		err = (*jsontext.Value)(&text).Canonicalize()
	}
	sum := sha256.Sum256(append(text, o.Type...))
	return hex.EncodeToString(sum[:16]), err
}

// createOnce stores a Task under id, unless it is stored already.
func (s *server) createOnce(ctx context.Context, request *createRequest, id string, enqueue enqueueFunc) error {
	fingerprint, err := request.fingerprint()
	if err != nil {
		return err
	}
	draft, refused := s.draft(request, id)
	if apierrors.IsInvalid(refused) { // past a limit, so it cannot have been stored before either
		return refused
	}
	return enqueue(ctx, func() error {
		if refused == nil {
			draft.Repeatable = true
			metav1.SetMetaDataAnnotation(&draft.Task.ObjectMeta, annotationFingerprint, fingerprint)
			if refused = s.store.Create(ctx, draft); refused == nil {
				return nil
			}
		}
		// Whatever refused it (a time that has passed since, a full store, its name), it may be a repeat.
		switch task, err := s.store.Get(ctx, id); {
		case errors.Is(err, store.ErrNotFound):
			return refused
		case err != nil:
			return err
		case task.Annotations[annotationFingerprint] != fingerprint || request.Secret == "" && task.Spec.Hash != nil:
			return errKeyReused
		default:
			return s.store.Complete(ctx, task, request.Secret)
		}
	})
}
