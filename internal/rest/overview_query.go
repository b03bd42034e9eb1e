package rest

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/tasker-operator/tasker/internal/store"
)

// overviewQuery is what an overview is asked for.
type overviewQuery struct {
	filter
	search string
	// noDestination selects a group of failures that no filter can name.
	noDestination bool
	withIDs       bool
	offset, span  int
}

func parseOverviewQuery(r *http.Request) (o overviewQuery, err error) {
	query := r.URL.Query()
	o.search = strings.ToLower(strings.TrimSpace(query.Get("search")))
	if o.filter, err = overviewFilter(query); err != nil {
		return o, err
	}
	if o.noDestination, err = isTrue(query, "no_destination"); err != nil {
		return o, err
	}
	if o.withIDs, err = isTrue(query, "ids"); err != nil {
		return o, err
	}
	if o.offset, err = number(query, "offset", 0, 0); err != nil {
		return o, err
	}
	o.span, err = number(query, "span_seconds", 1, 3600)
	return o, err
}

// overviewFilter is as strict as the other routes, except in what released clients may send: an unknown
// parameter, and a blank or repeated state.
func overviewFilter(query url.Values) (filter, error) {
	filters := url.Values{}
	for name, values := range query {
		if name != "state" && slices.Contains(filterNames, name) {
			filters[name] = values
		}
	}
	if state := query.Get("state"); state != "" {
		filters.Set("state", state)
	}
	filters, err := strictQuery(&http.Request{URL: &url.URL{RawQuery: filters.Encode()}})
	if err != nil {
		return filter{}, err
	}
	return parseFilter(filters)
}

func isTrue(query url.Values, name string) (bool, error) {
	if !query.Has(name) {
		return false, nil
	}
	value, err := oneOf(name, query.Get(name), []string{"true", "false"})
	return value == "true", err
}

func (s *server) overviewMatcher(o overviewQuery, now time.Time) func(*store.Row) bool {
	matches := s.matcher(o.filter)
	return func(row *store.Row) bool {
		return matches(row) &&
			(strings.Contains(row.ID, o.search) || strings.Contains(strings.ToLower(row.URL), o.search)) &&
			(!o.noDestination || s.store.Routing(row, now).Destination == "")
	}
}
