package rest

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"iter"
	"net/http"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/store"
)

// fetchWindow is how many payloads a list fetches at once, and so the most that it holds.
const fetchWindow = 16

func (s *server) listByType(w http.ResponseWriter, r *http.Request) error {
	kind, err := oneOf("type", r.PathValue("type"), v1alpha1.Types())
	if err != nil {
		return err
	}
	return list(s, w, r, func(row *store.Row) bool { return row.Type == kind }, innerOf)
}

func (s *server) listByState(w http.ResponseWriter, r *http.Request) error {
	state, err := oneOf("state", r.PathValue("state"), v1alpha1.States())
	if err != nil {
		return err
	}
	return list(s, w, r, func(row *store.Row) bool { return row.State == state }, wrappedOf)
}

// oneOf finds text among choices, in any case.
func oneOf[T ~string](field, text string, choices []T) (T, error) {
	if choice := T(strings.ToLower(text)); slices.Contains(choices, choice) {
		return choice, nil
	}
	return "", invalid("%s must be one of %q, not %s", field, choices, quote(text))
}

// list streams the rows that match as a JSON array, so its memory does not grow with the reply.
func list[T any](s *server, w http.ResponseWriter, r *http.Request, match func(*store.Row) bool, show func(*store.Row, store.Payload) T) error {
	wanted, err := parsePage(r.URL.Query())
	if err != nil {
		return err
	}
	secrets, err := s.showsSecrets(r)
	if err != nil {
		return err
	}
	snapshot, err := s.store.Snapshot(r.Context())
	if err != nil {
		return err
	}
	rows, next := wanted.cut(matching(snapshot.After(wanted.after), match))
	if next != nil {
		w.Header().Set("Link", next.link(r.URL, nil))
	}

	w.Header().Set("Content-Type", "application/json")
	out := bufio.NewWriterSize(w, 32<<10)
	encoder, separator := newEncoder(out), ""
	_ = out.WriteByte('[') // a bufio.Writer keeps its first error for Flush
	err = s.withPayloads(r.Context(), rows, secrets, func(row *store.Row, payload store.Payload) error {
		_, _ = out.WriteString(separator)
		separator = ","
		return encoder.Encode(show(row, payload))
	})
	if err := cmp.Or(err, snapshot.Err()); err != nil {
		return err
	}
	_, _ = out.WriteString("]\n")
	return out.Flush()
}

func matching(rows iter.Seq[*store.Row], match func(*store.Row) bool) iter.Seq[*store.Row] {
	return func(yield func(*store.Row) bool) {
		for row := range rows {
			if match(row) && !yield(row) {
				return
			}
		}
	}
}

// withPayloads calls each for the rows in order, but for those that turn out to be deleted.
func (s *server) withPayloads(ctx context.Context, rows iter.Seq[*store.Row], secrets bool, each func(*store.Row, store.Payload) error) error {
	type entry struct {
		row     *store.Row
		payload store.Payload
		err     error
	}
	var fetches errgroup.Group
	window := make([]entry, 0, fetchWindow)
	flush := func() error {
		_ = fetches.Wait() // each entry has its own error
		for _, e := range window {
			if e.err == nil {
				e.err = each(e.row, e.payload)
			}
			if e.err != nil && !errors.Is(e.err, store.ErrNotFound) {
				return e.err
			}
		}
		window = window[:0]
		return nil
	}
	for row := range rows {
		window = append(window, entry{row: row, payload: row.Payload})
		if e := &window[len(window)-1]; row.NeedsFetch(secrets) {
			fetches.Go(func() error {
				e.err = s.reads.Await(ctx, func() (err error) {
					e.payload, err = s.store.Fetch(ctx, row, secrets)
					return err
				})
				return nil
			})
		}
		if len(window) == fetchWindow {
			if err := flush(); err != nil {
				return err
			}
		}
	}
	return flush()
}
