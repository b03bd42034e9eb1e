package rest

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/tasker-operator/tasker/internal/rest/web"
)

// handler answers a request, or returns the error to answer it with.
type handler func(http.ResponseWriter, *http.Request) error

// route is a handler with the permission that its caller needs.
type route struct {
	pattern string
	needs   permission
	handler handler
	// takes are the parameters that the handler honours, if it changes something. See guarded.
	takes []string
}

func newRoute(pattern string, needs permission, h handler, takes ...string) route {
	return route{pattern, needs, h, takes}
}

func (s *server) routes() router {
	batches, lists, bulks := newStreamLimit(), newStreamLimit(), newStreamLimit()
	return router{s, []*http.ServeMux{
		s.mux(
			newRoute("GET /tasks/{id}/status", onTasks("get"), s.status),
			newRoute("POST /tasks/{id}/run", onTasks("patch"), s.run),
			newRoute("POST /tasks/{id}/resend", onTasks("patch"), s.resend),
		),
		s.mux(
			newRoute("POST /tasks/new", onTasks("create"), s.create),
			newRoute("POST /tasks/batch", onTasks("create"), batches(s.batch)),
			newRoute("GET /tasks", onTasks("list"), lists(s.find)),
			newRoute("DELETE /tasks", onTasks("list"), bulks(s.deleteMatching), dryRunName),
			newRoute("POST /tasks/resend", onTasks("list"), bulks(s.resendMatching), dryRunName),
			newRoute("GET /tasks/{id}", onTasks("get"), s.get),
			newRoute("PATCH /tasks/{id}", onTasks("patch"), s.patch),
			newRoute("DELETE /tasks/{id}", onTasks("delete"), s.delete, "state"),
			newRoute("GET /tasks/type/{type}", onTasks("list"), lists(s.listByType)),
			newRoute("GET /tasks/state/{state}", onTasks("list"), lists(s.listByState)),
			newRoute("GET /overview", onTasks("list"), lists(s.overview)),
			newRoute("GET /destinations", permission{"list", "destinations"}, lists(s.listDestinations)),
			newRoute("POST /schedules", onCronTasks("create"), s.createSchedule),
			newRoute("GET /schedules", onCronTasks("list"), lists(s.listSchedules)),
			newRoute("GET /schedules/{id}", onCronTasks("get"), s.getSchedule),
			newRoute("PATCH /schedules/{id}", onCronTasks("patch"), s.patchSchedule),
			newRoute("DELETE /schedules/{id}", onCronTasks("delete"), s.deleteSchedule),
			newRoute("POST /schedules/{id}/run", onCronTasks("get"), s.runSchedule),
			newRoute("GET /schedule-preview", onCronTasks("create"), s.previewSchedule),
			newRoute("GET /healthz", openToAll, alive),
			newRoute("GET /readyz", openToAll, s.ready),
			newRoute("GET /openapi.json", openToAll, openAPI),
			newRoute("GET /{$}", openToAll, pageFile),
			newRoute("GET /web/{file}", openToAll, pageFile),
			newRoute("GET /web/settings.json", openToAll, s.settings),
		),
	}}
}

func (s *server) mux(routes ...route) *http.ServeMux {
	mux := http.NewServeMux()
	for _, r := range routes {
		mux.Handle(r.pattern, s.serve(s.requiring(r.needs, r.guarded())))
	}
	return mux
}

// router tries its muxes in turn. A single one refuses to hold both /tasks/{id}/status and /tasks/type/{type}.
type router struct {
	*server
	muxes []*http.ServeMux
}

func (t router) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if mux := t.find(r); mux != nil {
		mux.ServeHTTP(w, r)
	} else {
		t.serve(t.unrouted)(w, r)
	}
}

func (t router) find(r *http.Request) *http.ServeMux {
	for _, mux := range t.muxes {
		if _, pattern := mux.Handler(r); pattern != "" {
			return mux
		}
	}
	return nil
}

// unrouted tells a wrong method from a wrong path.
func (t router) unrouted(w http.ResponseWriter, r *http.Request) error {
	allowed := slices.DeleteFunc([]string{http.MethodGet, http.MethodPost, http.MethodPatch, http.MethodDelete}, func(method string) bool {
		return t.find(&http.Request{Method: method, URL: r.URL}) == nil
	})
	if len(allowed) == 0 {
		return noRoute(r)
	}
	return wrongMethod(w, r, allowed...)
}

func noRoute(r *http.Request) error {
	return refuse(http.StatusNotFound, "there is no route %s; /openapi.json lists them", quote(r.URL.Path))
}

func wrongMethod(w http.ResponseWriter, r *http.Request, allowed ...string) error {
	w.Header().Set("Allow", strings.Join(allowed, ", "))
	return refuse(http.StatusMethodNotAllowed, "%s takes %s, not %s", quote(r.URL.Path), strings.Join(allowed, " or "), quote(r.Method))
}

// serve is the one place where an error becomes a reply.
func (s *server) serve(h handler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		start, reply := time.Now(), withDeadlines(w, r, clientTimeout)
		defer reply.finish()
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cache-Control", "no-store")
		w.Header().Set("Content-Security-Policy", web.ContentPolicy)
		err := s.checkOrigin(r)
		if err == nil {
			err = h(reply, r)
		}
		if errors.Is(err, context.Canceled) && r.Context().Err() != nil {
			panic(http.ErrAbortHandler) // the client has hung up
		}
		if err != nil {
			refusal := s.explain(r, err)
			if reply.status != 0 {
				panic(http.ErrAbortHandler) // half a list must not pass for a whole one
			}
			refusal.write(reply)
		}
		s.Log.Debug("request", "method", r.Method, "path", r.URL.Path, "status", reply.status, "took", time.Since(start))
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
