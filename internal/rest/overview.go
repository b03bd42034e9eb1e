package rest

import (
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/store"
)

const (
	// overviewRows is how many Tasks an overview shows. The reply is as small for 100,000 as for 100.
	overviewRows = 50

	timelineBars = 60
)

// overview is all that the web page shows at once. Its times are Unix milliseconds.
type overview struct {
	Now       int64                  `json:"now"`
	Namespace string                 `json:"namespace"`
	Counts    map[v1alpha1.State]int `json:"counts"`
	// Timeline counts the attempts that are due in each equal part of the span.
	Timeline [timelineBars]int `json:"timeline"`
	Matches  int               `json:"matches"`
	Tasks    []summary         `json:"tasks"`
}

type summary struct {
	ID       string         `json:"id"`
	Type     v1alpha1.Type  `json:"type"`
	State    v1alpha1.State `json:"state"`
	Due      int64          `json:"due"`
	URL      string         `json:"url,omitempty"`
	Attempts int32          `json:"attempts"`
	Reason   string         `json:"reason,omitempty"`
	// Message is set only for a Task that waits for its Destination.
	Message     string `json:"message,omitempty"`
	Destination string `json:"destination,omitempty"`
}

// overviewQuery is what an overview is asked for.
type overviewQuery struct {
	state        v1alpha1.State
	search       string
	offset, span int
}

func parseOverviewQuery(r *http.Request) (o overviewQuery, err error) {
	query := r.URL.Query()
	o.search = strings.ToLower(strings.TrimSpace(query.Get("search")))
	if state := query.Get("state"); state != "" {
		if o.state, err = oneOf("state", state, v1alpha1.States()); err != nil {
			return o, err
		}
	}
	if o.offset, err = number(query, "offset", 0, 0); err != nil {
		return o, err
	}
	o.span, err = number(query, "span_seconds", 1, 3600)
	return o, err
}

func (o overviewQuery) matches(row *store.Row) bool {
	return (o.state == "" || row.State == o.state) &&
		(strings.Contains(row.ID, o.search) || strings.Contains(strings.ToLower(row.URL), o.search))
}

// overview lists what is coming, soonest first, and then what has finished, latest first.
func (s *server) overview(w http.ResponseWriter, r *http.Request) error {
	wanted, err := parseOverviewQuery(r)
	if err != nil {
		return err
	}
	snapshot, err := s.store.Snapshot(r.Context())
	if err != nil {
		return err
	}
	now := time.Now()
	shown := overview{Now: now.UnixMilli(), Namespace: s.Namespace, Counts: map[v1alpha1.State]int{}, Tasks: []summary{}}
	for _, state := range v1alpha1.States() {
		shown.Counts[state] = 0
	}
	var coming, finished []*store.Row
	barWidth := int64(wanted.span) * 1e6 / timelineBars
	for row := range snapshot.After(nil) {
		shown.Counts[row.State]++
		if bar := max(0, row.Next-now.UnixMicro()) / barWidth; row.State == v1alpha1.StateTodo && bar < timelineBars {
			shown.Timeline[bar]++
		}
		switch {
		case !wanted.matches(row):
		case row.State.Finished():
			finished = append(finished, row)
		default:
			coming = append(coming, row)
		}
	}
	slices.Reverse(finished)
	rows := append(coming, finished...) //nolint:gocritic // coming is not used again
	shown.Matches = len(rows)
	for _, row := range rows[min(wanted.offset, len(rows)):min(wanted.offset+overviewRows, len(rows))] {
		routing := s.store.Routing(row, now)
		task := summary{
			ID: row.ID, Type: row.Type, State: row.State, Due: row.Next / 1000, URL: row.URL, Attempts: row.Attempts, Reason: row.Reason,
			Destination: routing.Destination, Message: routing.WhyWaiting,
		}
		if routing.WhyWaiting != "" {
			task.Reason = reasonWaiting
		}
		shown.Tasks = append(shown.Tasks, task)
	}
	return writeJSON(w, http.StatusOK, shown)
}
