package access

import (
	"errors"
	"net/http"
	"strings"
)

// Guard lets through to next only those callers who may use a request's path, as a non-resource URL.
func (r *Reviewer) Guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		caller, err := r.Identify(request)
		if err == nil {
			err = caller.Check(request.Context(), Request{Verb: strings.ToLower(request.Method), Path: request.URL.Path})
		}
		_, denied := errors.AsType[*DeniedError](err)
		switch {
		case err == nil:
			next.ServeHTTP(w, request)
		case errors.Is(err, ErrUnknown):
			http.Error(w, err.Error(), http.StatusUnauthorized)
		case denied:
			http.Error(w, err.Error(), http.StatusForbidden)
		default:
			http.Error(w, "cannot review the token: "+err.Error(), http.StatusServiceUnavailable)
		}
	})
}
