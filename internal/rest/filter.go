package rest

import (
	"cmp"
	"maps"
	"math"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/util/validation"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/store"
)

// filterNames are the parameters that select Tasks.
var filterNames = []string{"labels", "state", "type", "reason", "destination", "from", "to", "q"}

var reasonShape = regexp.MustCompile(`^[A-Za-z]+$`)

// filter selects the Tasks that meet all of its parts.
type filter struct {
	// given is whether it has any part.
	given               bool
	labels              labels.Selector
	state               v1alpha1.State
	kind                v1alpha1.Type
	reason, destination string
	// from and to are Unix microseconds. from is inside the range, and to is not.
	from, to int64
	// text is in lower case.
	text string
}

func (f filter) needsDestinations() bool { return f.destination != "" || f.reason != "" }

// strictQuery reads a query of filters and of the parameters in also. It refuses whatever would
// otherwise be dropped, so that a typo cannot widen a delete.
func strictQuery(r *http.Request, also ...string) (url.Values, error) {
	return onlyParameters(r, slices.Concat(filterNames, also)...)
}

// onlyParameters refuses a parameter that is unknown, repeated or blank.
func onlyParameters(r *http.Request, known ...string) (url.Values, error) {
	query, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return nil, invalid("the query is malformed: %s; join parameters with &, and percent-encode their values", cut(err.Error()))
	}
	for _, name := range slices.Sorted(maps.Keys(query)) {
		switch values := query[name]; {
		case !slices.Contains(known, name):
			return nil, invalid("%s is not a parameter of this route, which takes %s", quote(name), cmp.Or(strings.Join(known, ", "), "none"))
		case len(values) > 1:
			return nil, invalid("%s is given %d times; give it once", name, len(values))
		case strings.TrimSpace(values[0]) == "":
			return nil, invalid("%s is blank; give it a value, or leave it out", name)
		}
	}
	return query, nil
}

// parseFilter reads the filters of a query that has passed strictQuery.
func parseFilter(query url.Values) (f filter, err error) {
	f = filter{
		given:  slices.ContainsFunc(filterNames, query.Has),
		reason: query.Get("reason"), destination: query.Get("destination"), text: strings.ToLower(strings.TrimSpace(query.Get("q"))),
	}
	if query.Has("labels") {
		if f.labels, err = parseSelector(query.Get("labels")); err != nil {
			return f, err
		}
	}
	if query.Has("state") {
		if f.state, err = oneOf("state", query.Get("state"), v1alpha1.States()); err != nil {
			return f, err
		}
	}
	if query.Has("type") {
		if f.kind, err = oneOf("type", query.Get("type"), v1alpha1.Types()); err != nil {
			return f, err
		}
	}
	if f.from, err = parseBound(query, "from", math.MinInt64); err != nil {
		return f, err
	}
	if f.to, err = parseBound(query, "to", math.MaxInt64); err != nil {
		return f, err
	}
	switch {
	case f.from > f.to:
		return f, invalid("from is later than to; swap them")
	case f.reason != "" && !reasonShape.MatchString(f.reason):
		return f, invalid("reason must be one word, such as HTTPError, not %s", quote(f.reason))
	case f.destination != "" && len(validation.IsDNS1123Subdomain(f.destination)) > 0:
		return f, invalid("destination must be a Destination's name, such as billing, not %s", quote(f.destination))
	}
	return f, nil
}

func parseSelector(text string) (labels.Selector, error) {
	const want = "labels must be a Kubernetes selector, such as customer=42,plan!=free"
	selector, err := labels.Parse(text)
	if err != nil {
		return nil, invalid("%s: %s", want, cut(err.Error()))
	}
	requirements, _ := selector.Requirements()
	if len(requirements) == 0 {
		return nil, invalid("%s, not %s", want, quote(text))
	}
	if err := store.CheckSelector(requirements); err != nil {
		return nil, invalid("labels %v", err)
	}
	return selector, nil
}

// parseBound rounds up, as a Task's time is rounded.
func parseBound(query url.Values, name string, absent int64) (int64, error) {
	if !query.Has(name) {
		return absent, nil
	}
	_, instant, err := readTime(query.Get(name), "", "")
	if err != nil {
		return 0, invalid("%s %v, not %s; in a URL, write + as %%2B", name, err, quote(query.Get(name)))
	}
	return instant.Add(time.Microsecond - 1).UnixMicro(), nil
}

// matcher returns the test of a filter. The parts that need a Task's Destination come last, as they cost most.
func (s *server) matcher(f filter) func(*store.Row) bool {
	waiting := strings.EqualFold(f.reason, reasonWaiting)
	return func(row *store.Row) bool {
		switch {
		case f.state != "" && row.State != f.state,
			f.kind != "" && row.Type != f.kind,
			row.Due < f.from || row.Due >= f.to,
			f.reason != "" && !waiting && !strings.EqualFold(row.Reason, f.reason),
			f.labels != nil && !f.labels.Matches(&row.Labels),
			f.text != "" && !hasText(row, f.text):
			return false
		case !f.needsDestinations():
			return true
		}
		routing := s.store.Routing(row, time.Now())
		return (f.destination == "" || routing.Destination == f.destination) && (f.reason == "" || waiting == (routing.WhyWaiting != ""))
	}
}

func hasText(row *store.Row, lower string) bool {
	return strings.Contains(row.ID, lower) || strings.Contains(strings.ToLower(row.URL), lower) || strings.Contains(strings.ToLower(row.WebhookID), lower)
}
