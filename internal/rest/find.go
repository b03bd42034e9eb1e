package rest

import (
	"bufio"
	"net/http"
	"slices"
	"time"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/store"
)

// found is a Task as GET /tasks shows it. It has no body and no secret, so the index holds all of it.
type found struct {
	ID            string            `json:"id"`
	Type          v1alpha1.Type     `json:"type"`
	State         v1alpha1.State    `json:"state"`
	ExecutionTime string            `json:"execution_time"`
	URL           string            `json:"url,omitempty"`
	Labels        map[string]string `json:"labels"`
	Attempts      int32             `json:"attempts"`
	Reason        string            `json:"reason,omitempty"`
	HTTPStatus    int32             `json:"http_status,omitempty"`
	WebhookID     string            `json:"webhook_id,omitempty"`
}

// find streams the Tasks that match as a JSON array.
func (s *server) find(w http.ResponseWriter, r *http.Request) error {
	query, err := strictQuery(r, "limit", "after")
	if err != nil {
		return err
	}
	selection, err := parseFilter(query)
	if err != nil {
		return err
	}
	wanted, err := parsePage(query)
	if err != nil {
		return err
	}
	snapshot, err := s.store.Snapshot(r.Context())
	if err != nil {
		return err
	}
	// Each row is judged once: a second pass could differ, as a Destination may change meanwhile.
	var matches []*store.Row
	for row := range matching(snapshot.After(wanted.after), s.matcher(selection)) {
		if matches = append(matches, row); wanted.limit > 0 && len(matches) > wanted.limit {
			break
		}
	}
	if err := snapshot.Err(); err != nil {
		return err
	}
	rows, next := wanted.cut(slices.Values(matches))
	if next != nil {
		w.Header().Set("Link", next.link(r.URL, query))
	}

	w.Header().Set("Content-Type", "application/json")
	out := bufio.NewWriterSize(w, 32<<10)
	encoder, separator, now := newEncoder(out), "", time.Now()
	_ = out.WriteByte('[') // a bufio.Writer keeps its first error for Flush
	for row := range rows {
		_, _ = out.WriteString(separator)
		separator = ","
		if err := encoder.Encode(s.foundOf(row, now)); err != nil {
			return err
		}
	}
	_, _ = out.WriteString("]\n")
	return out.Flush()
}

func (s *server) foundOf(row *store.Row, now time.Time) found {
	shown := found{
		ID: row.ID, Type: row.Type, State: row.State, ExecutionTime: row.ExecutionTime, URL: row.URL, Labels: row.Labels.Map(),
		Attempts: row.Attempts, Reason: row.Reason, HTTPStatus: row.HTTPStatus, WebhookID: row.WebhookID,
	}
	if s.store.Routing(row, now).WhyWaiting != "" {
		shown.Reason = reasonWaiting
	}
	return shown
}
