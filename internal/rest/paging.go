package rest

import (
	"fmt"
	"iter"
	"maps"
	"net/url"
	"strconv"
	"strings"

	"github.com/tasker-operator/tasker/internal/store"
)

// page is a part of a list. It begins after a position rather than a count, so if Tasks are created
// or deleted between two pages, no other Task is skipped or shown twice.
type page struct {
	after *store.Position
	// limit is zero for no limit.
	limit int
}

func parsePage(query url.Values) (p page, err error) {
	if p.limit, err = number(query, "limit", 1, 0); err != nil || !query.Has("after") {
		return p, err
	}
	due, id, _ := strings.Cut(query.Get("after"), "_")
	p.after = &store.Position{ID: id}
	if p.after.Due, err = strconv.ParseInt(due, 10, 64); err != nil || id == "" {
		return p, invalid("after must be as the Link header of the page before gives it, not %s", quote(query.Get("after")))
	}
	return p, nil
}

// number reads a query's parameter, or returns absent if there is none.
func number(query url.Values, name string, least, absent int) (int, error) {
	if !query.Has(name) {
		return absent, nil
	}
	n, err := strconv.ParseInt(query.Get(name), 10, 32)
	if err != nil || int(n) < least {
		return 0, invalid("%s must be a whole number from %d to 2147483647, not %s", name, least, quote(query.Get(name)))
	}
	return int(n), nil
}

// cut returns the rows of this page, and the next page if there is one.
func (p page) cut(rows iter.Seq[*store.Row]) (iter.Seq[*store.Row], *page) {
	if p.limit == 0 {
		return rows, nil
	}
	var last *store.Row
	count := 0
	for row := range rows {
		if count++; count > p.limit {
			return through(rows, last), &page{after: &last.Position, limit: p.limit}
		}
		last = row
	}
	return rows, nil
}

func through(rows iter.Seq[*store.Row], last *store.Row) iter.Seq[*store.Row] {
	return func(yield func(*store.Row) bool) {
		for row := range rows {
			if !yield(row) || row == last {
				return
			}
		}
	}
}

// link is the Link header that leads to this page. kept are the parameters that go with it, and may be nil.
func (p page) link(list *url.URL, kept url.Values) string {
	filters := maps.Clone(kept)
	filters.Del("limit")
	filters.Del("after")
	query := fmt.Sprintf("limit=%d&after=%d_%s&%s", p.limit, p.after.Due, url.QueryEscape(p.after.ID), filters.Encode())
	return fmt.Sprintf(`<%s?%s>; rel="next"`, list.EscapedPath(), strings.TrimSuffix(query, "&"))
}
