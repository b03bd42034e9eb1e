package rest

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"

	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/rest/access"
	"github.com/tasker-operator/tasker/internal/store"
	"github.com/tasker-operator/tasker/internal/throttle"
)

// message is the body of every error.
type message struct {
	Msg string `json:"msg"`
	// Failure repeats it in the original's shape, where the original's clients look for that.
	Failure *message `json:"failure,omitempty"`
}

// refusal is an error that is meant for the client.
type refusal struct {
	status int
	message
}

func refuse(status int, format string, args ...any) *refusal {
	return &refusal{status, message{Msg: fmt.Sprintf(format, args...)}}
}

func invalid(format string, args ...any) *refusal {
	return refuse(http.StatusBadRequest, format, args...)
}

func (r *refusal) Error() string { return r.Msg }

func (r *refusal) write(w http.ResponseWriter) {
	if r.status == http.StatusServiceUnavailable {
		w.Header().Set("Retry-After", "2")
	}
	if r.status == http.StatusUnauthorized {
		w.Header().Set("WWW-Authenticate", "Bearer")
	}
	_ = writeJSON(w, r.status, r.message) // there is nobody left to tell
}

var errBusy = refuse(http.StatusServiceUnavailable, "too many requests are waiting, so nothing was stored or changed; try again shortly")

// explain puts any error in the client's terms.
func (s *server) explain(r *http.Request, err error) *refusal {
	if known, ok := errors.AsType[*refusal](err); ok {
		return known
	}
	if full := store.AsFull(err); full != nil {
		return refuse(http.StatusTooManyRequests, "%v", full)
	}
	if conflict, ok := errors.AsType[store.ConflictError](err); ok {
		return refuse(http.StatusConflict, "%v", conflict)
	}
	if denied, ok := errors.AsType[*access.DeniedError](err); ok {
		return refuse(http.StatusForbidden, "%v", denied)
	}
	if old, ok := errors.AsType[*store.OldCRDError](err); ok {
		return invalid("%v", &store.OldCRDError{Fields: restFields(old.Fields)})
	}
	switch {
	case errors.Is(err, throttle.ErrBusy):
		return errBusy
	case errors.Is(err, access.ErrUnknown):
		return refuse(http.StatusUnauthorized, "%v", err)
	case errors.Is(err, store.ErrNotFound):
		return refuse(http.StatusNotFound, "no Task has this id")
	case errors.Is(err, store.ErrNoCronTask):
		return refuse(http.StatusNotFound, "%v", err)
	case errors.Is(err, store.ErrNoCronTaskCRD):
		return invalid("%v", err)
	case errors.Is(err, store.ErrNoLongerMatches):
		return refuse(http.StatusConflict, "the Task has changed and no longer matches, so it was left alone")
	case errors.Is(err, store.ErrOtherSecret):
		return errKeyReused
	case apierrors.IsConflict(err), apierrors.IsAlreadyExists(err):
		return refuse(http.StatusConflict, "someone else keeps changing it, so nothing was changed; try again")
	case apierrors.IsInvalid(err):
		return invalid("%s", schemaProblems(err))
	case apierrors.IsRequestEntityTooLargeError(err):
		return invalid("body is too large once stored, where a quote takes 2 bytes and <, > or & takes 6; shorten it or send a link to it")
	case cluster.IsAway(err):
		s.Log.Debug("the control plane is away", "err", err)
		if r.Method == http.MethodGet {
			return refuse(http.StatusServiceUnavailable, "the control plane is away; try again shortly")
		}
		return refuse(http.StatusServiceUnavailable, "the control plane is away, so this may or may not have been stored; try again shortly")
	default:
		s.Log.Error("the control plane refused a request", "err", err)
		return refuse(http.StatusInternalServerError, "the control plane refused the sidecar: %s", cut(err.Error()))
	}
}

// quote shows the start of a client's text, safely.
func quote(text string) string {
	const shown = 80
	if len(text) > shown {
		return strconv.Quote(strings.ToValidUTF8(text[:shown], "")) + "…"
	}
	return strconv.Quote(text)
}

// cut shortens a message of someone else's, which may repeat any amount of a client's text.
func cut(message string) string {
	const shown = 400
	if len(message) > shown {
		return strings.ToValidUTF8(message[:shown], "") + "…"
	}
	return message
}

func writeJSON[T any](w http.ResponseWriter, status int, body T) error {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	return newEncoder(w).Encode(body)
}

// newEncoder leaves < and & readable. No reply is taken for HTML, as each says nosniff.
func newEncoder(w io.Writer) *json.Encoder {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder
}
