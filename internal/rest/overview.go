package rest

import (
	"cmp"
	"net/http"
	"slices"
	"time"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/store"
)

const (
	// overviewRows is how many Tasks an overview shows. The reply is as small for 100,000 as for 100.
	overviewRows = 50

	overviewGroups = 20
	timelineBars   = 60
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
	// Failed counts the matches that have failed, including those of groups that are left out of Failures.
	Failed   int            `json:"failed"`
	Failures []failureGroup `json:"failures"`
	// Schedules says that the caller may list them, so that the page asks for nothing that it would be refused.
	Schedules bool `json:"schedules,omitempty"`
	// IDs holds every match, on request. The page asks when it is about to change them.
	IDs map[v1alpha1.State][]string `json:"ids,omitempty"`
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
	HTTPStatus  int32  `json:"http_status,omitempty"`
}

// failureKind is what the failed Tasks of one group share.
type failureKind struct {
	Destination string `json:"destination,omitempty"`
	Reason      string `json:"reason"`
}

type failureGroup struct {
	failureKind
	Count int `json:"count"`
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
	matches := s.overviewMatcher(wanted, now)
	barWidth := int64(wanted.span) * 1e6 / timelineBars
	for row := range snapshot.After(nil) {
		shown.Counts[row.State]++
		if bar := max(0, row.Next-now.UnixMicro()) / barWidth; row.State == v1alpha1.StateTodo && bar < timelineBars {
			shown.Timeline[bar]++
		}
		switch {
		case !matches(row):
		case row.State.Finished():
			finished = append(finished, row)
		default:
			coming = append(coming, row)
		}
	}
	if err := snapshot.Err(); err != nil {
		return err
	}
	slices.Reverse(finished)
	rows := append(coming, finished...) //nolint:gocritic // coming is not used again
	shown.Matches = len(rows)
	shown.Failed, shown.Failures = s.groupFailures(finished, now)
	shown.Schedules = s.checkPermission(r, onCronTasks("list")) == nil
	if wanted.withIDs {
		shown.IDs = idsByState(rows)
	}
	for _, row := range rows[min(wanted.offset, len(rows)):min(wanted.offset+overviewRows, len(rows))] {
		routing := s.store.Routing(row, now)
		task := summary{
			ID: row.ID, Type: row.Type, State: row.State, Due: row.Next / 1000, URL: row.URL, Attempts: row.Attempts, Reason: row.Reason,
			Destination: routing.Destination, Message: routing.WhyWaiting, HTTPStatus: row.HTTPStatus,
		}
		if routing.WhyWaiting != "" {
			task.Reason = reasonWaiting
		}
		shown.Tasks = append(shown.Tasks, task)
	}
	return writeJSON(w, http.StatusOK, shown)
}

// groupFailures returns how many of the rows have failed, and their largest groups.
func (s *server) groupFailures(rows []*store.Row, now time.Time) (failed int, groups []failureGroup) {
	counts := map[failureKind]int{}
	for _, row := range rows {
		if row.State == v1alpha1.StateFailed {
			counts[failureKind{s.store.Routing(row, now).Destination, row.Reason}]++
			failed++
		}
	}
	groups = make([]failureGroup, 0, len(counts))
	for kind, count := range counts {
		groups = append(groups, failureGroup{kind, count})
	}
	slices.SortFunc(groups, func(a, b failureGroup) int {
		return cmp.Or(cmp.Compare(b.Count, a.Count), cmp.Compare(a.Destination, b.Destination), cmp.Compare(a.Reason, b.Reason))
	})
	return failed, groups[:min(len(groups), overviewGroups)]
}

func idsByState(rows []*store.Row) map[v1alpha1.State][]string {
	ids := map[v1alpha1.State][]string{}
	for _, row := range rows {
		ids[row.State] = append(ids[row.State], row.ID)
	}
	return ids
}
