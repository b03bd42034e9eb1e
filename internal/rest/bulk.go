package rest

import (
	"context"
	"errors"
	"net/http"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/store"
)

const (
	// bulkWrites is how many calls all bulk requests together have in flight. An operator's claim waits
	// behind them at the API server, so more would make due Tasks late. With fewer, the attempts that a
	// resend causes take most of the API server from it.
	bulkWrites = 48

	// bulkWidth is how many Tasks one request works on at once. It is above bulkWrites, because a Task
	// that is claimed ahead waits for its operator between two calls.
	bulkWidth = 2 * bulkWrites

	// bulkLists is how many requests choose their Tasks at once.
	bulkLists = 4
)

// bulkAction is what a bulk route does to each Task.
type bulkAction struct {
	// verb is the permission that it needs besides list.
	verb string
	// check is the dry run of write.
	check func(*store.Row) error
	write func(context.Context, *store.Row, func(*store.Row) bool, store.Enqueue) error
	// warn, if set, says what the caller should know of a Task that was written.
	warn func(*store.Row) string
}

func (a bulkAction) outcome(row *store.Row, err error) bulkOutcome {
	outcome := bulkOutcome{id: row.ID, err: err}
	if err == nil && a.warn != nil {
		outcome.warning = a.warn(row)
	}
	return outcome
}

// bulkResult is one line of a bulk route's reply.
type bulkResult struct {
	ID      string `json:"id"`
	Msg     string `json:"msg,omitempty"`
	Warning string `json:"warning,omitempty"`
}

// bulkOutcome is what became of one Task.
type bulkOutcome struct {
	id, warning string
	err         error
}

func (s *server) deleteMatching(w http.ResponseWriter, r *http.Request) error {
	return s.bulk(w, r, bulkAction{"delete", (*store.Row).CheckDelete, s.store.DeleteMatching, (*store.Row).DeleteWarning})
}

func (s *server) resendMatching(w http.ResponseWriter, r *http.Request) error {
	return s.bulk(w, r, bulkAction{"patch", (*store.Row).CheckResend, s.store.ResendMatching, nil})
}

func (s *server) bulk(w http.ResponseWriter, r *http.Request, action bulkAction) error {
	if err := s.checkPermission(r, onTasks(action.verb)); err != nil {
		return err
	}
	selection, dryRun, err := s.parseBulk(r)
	if err != nil {
		return err
	}
	// The rows are chosen at once. Later, a change of a Destination could make others match.
	matches := s.matcher(selection)
	var rows []*store.Row
	err = s.bulkLists.Await(r.Context(), func() (err error) {
		rows, err = s.store.Select(r.Context(), store.Selection{
			Matches: matches, Labels: selection.labels, State: selection.state, ByDestination: selection.needsDestinations(),
		})
		return err
	})
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/x-ndjson")
	w.WriteHeader(http.StatusOK)
	if dryRun {
		for _, row := range rows {
			if err := s.report(w, r, action.outcome(row, action.check(row))); err != nil {
				return err
			}
		}
		return nil
	}
	return s.writeEach(w, r, rows, func(ctx context.Context, row *store.Row) bulkOutcome {
		// A bulk request may outlast its caller's role.
		err := untilAdmitted(ctx, func() error { return s.checkPermission(r, onTasks(action.verb)) })
		if err == nil {
			err = action.write(ctx, row, matches, s.bulkWrites.Await)
		}
		return action.outcome(row, err)
	})
}

func (s *server) parseBulk(r *http.Request) (selection filter, dryRun bool, err error) {
	query, err := strictQuery(r, dryRunName)
	if err != nil {
		return selection, false, err
	}
	if selection, err = parseFilter(query); err != nil {
		return selection, false, err
	}
	switch given := query.Get(dryRunName); {
	case given != "" && given != "true" && given != "false":
		return selection, false, invalid("dry_run must be true or false, not %s", quote(given))
	case !selection.given:
		return selection, false, invalid("this route needs a filter, such as ?labels=customer=42; it takes %s", strings.Join(filterNames, ", "))
	}
	return selection, query.Get(dryRunName) == "true", s.refuseBody(r, "put filters and dry_run in the URL, as curl -G does")
}

// refuseBody is for a route that would otherwise ignore what the body asks for.
func (s *server) refuseBody(r *http.Request, advice string) error {
	text, err := s.readText(r)
	if text = trim(text); len(text) > 0 && string(text) != "{}" {
		return invalid("this route takes no body; %s", advice)
	}
	return err
}

// writeEach reports on each row as its write ends. Once the control plane is away it starts no more, and
// returns an error, which cuts the reply off: half a job must not pass for a whole one.
func (s *server) writeEach(w http.ResponseWriter, r *http.Request, rows []*store.Row, write func(context.Context, *store.Row) bulkOutcome) error {
	ctx, cancel := context.WithCancel(r.Context())
	defer cancel()
	outcomes := make(chan bulkOutcome, bulkWidth)
	writes, starting := errgroup.WithContext(ctx)
	writes.SetLimit(bulkWidth)
	var stopped error // it is set before outcomes is closed
	go func() {
		defer close(outcomes)
		for _, row := range rows {
			if starting.Err() != nil {
				break
			}
			writes.Go(func() error {
				outcome := write(ctx, row)
				outcomes <- outcome
				if cluster.IsAway(outcome.err) && !isVerdict(outcome.err) {
					return outcome.err
				}
				return nil
			})
		}
		stopped = errors.Join(writes.Wait(), ctx.Err())
	}()
	var unread error
	for outcome := range outcomes {
		if unread != nil {
			continue
		}
		if unread = s.report(w, r, outcome); unread == nil && len(outcomes) == 0 {
			unread = http.NewResponseController(w).Flush()
		}
		if unread != nil {
			cancel()
		}
	}
	return errors.Join(unread, stopped)
}

// isVerdict reports whether err is an answer for one Task, and no reason to stop.
func isVerdict(err error) bool {
	_, conflict := errors.AsType[store.ConflictError](err)
	_, oldCRD := errors.AsType[*store.OldCRDError](err)
	return conflict || oldCRD || errors.Is(err, store.ErrNotFound) || errors.Is(err, store.ErrNoLongerMatches)
}

// report writes a Task's line. One that someone else has deleted meanwhile gets none.
func (s *server) report(w http.ResponseWriter, r *http.Request, outcome bulkOutcome) error {
	result := bulkResult{ID: outcome.id, Warning: outcome.warning}
	switch {
	case errors.Is(outcome.err, store.ErrNotFound):
		return nil
	case outcome.err != nil:
		result.Msg = s.explain(r, outcome.err).Msg
	}
	return newEncoder(w).Encode(result)
}
