package rest

import (
	"net/http"
	"strings"
	"time"
)

// handler answers a request, or returns the error to answer it with.
type handler func(http.ResponseWriter, *http.Request) error

func (s *server) routes() http.Handler {
	mux := http.NewServeMux()
	for pattern, h := range map[string]handler{
		"POST /tasks/new":          s.create,
		"GET /tasks/{id}":          s.get,
		"DELETE /tasks/{id}":       s.delete,
		"GET /tasks/type/{type}":   s.listByType,
		"GET /tasks/state/{state}": s.listByState,
		"GET /healthz":             alive,
		"GET /readyz":              s.ready,
		"/":                        unrouted(mux),
	} {
		mux.Handle(pattern, s.serve(h))
	}
	return mux
}

// serve is the one place where an error becomes a reply.
func (s *server) serve(h handler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		start, reply := time.Now(), patient(w, r)
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cache-Control", "no-store")
		if err := h(reply, r); err != nil {
			refusal := s.explain(err)
			if reply.status != 0 {
				panic(http.ErrAbortHandler) // half a list must not pass for a whole one
			}
			refusal.write(reply)
		}
		s.Log.Debug("request", "method", r.Method, "path", r.URL.Path, "status", reply.status, "took", time.Since(start))
	}
}

// unrouted tells a wrong method from a wrong path.
func unrouted(mux *http.ServeMux) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		var allowed []string
		for _, method := range []string{http.MethodGet, http.MethodPost, http.MethodPatch, http.MethodDelete} {
			if _, pattern := mux.Handler(&http.Request{Method: method, URL: r.URL}); pattern != "/" {
				allowed = append(allowed, method)
			}
		}
		if len(allowed) == 0 {
			return refuse(http.StatusNotFound, "there is no route %s; /openapi.json lists them", quote(r.URL.Path))
		}
		w.Header().Set("Allow", strings.Join(allowed, ", "))
		return refuse(http.StatusMethodNotAllowed, "%s takes %s, not %s", quote(r.URL.Path), strings.Join(allowed, " or "), quote(r.Method))
	}
}

func alive(w http.ResponseWriter, _ *http.Request) error {
	return writeJSON(w, http.StatusOK, message{Msg: "ok"})
}

func (s *server) ready(w http.ResponseWriter, r *http.Request) error {
	if err := s.store.Ping(r.Context()); err != nil {
		return err
	}
	return alive(w, r)
}
