package store

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"
	"k8s.io/apimachinery/pkg/labels"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
)

const (
	// listTimeout is as long as the API server works on one request.
	listTimeout = time.Minute

	// catchUpWidth is how many Tasks one Select reads at once.
	catchUpWidth = 8
)

// Selection says which Tasks a bulk request is for.
type Selection struct {
	Matches func(*Row) bool
	// Labels and State, where they are set, are parts of Matches by which the API server can shorten its list.
	Labels labels.Selector
	State  v1alpha1.State
	// ByDestination says that Matches depends on the Destinations.
	ByDestination bool
}

// fields leaves todo out, as a Task that is shown so may be stored in any state: claimed ahead, or with a raised run.
func (s Selection) fields() string {
	if s.State == "" || s.State == v1alpha1.StateTodo {
		return ""
	}
	return "status.state=" + string(s.State)
}

// Select returns the Tasks that match, most urgent first. Unlike a Snapshot, it has every write that the API
// server had answered when it was called.
//
// A watch cannot tell that it has caught up: a list has the version of all of etcd, which a quiet watch never
// reaches. So Select lists the Tasks' own versions, and reads only those Tasks in which the index is behind.
func (s *Store) Select(ctx context.Context, selection Selection) ([]*Row, error) {
	began := time.Now().UnixMicro()
	if err := s.Ping(ctx); err != nil { // which fails sooner than a list
		return nil, err
	}
	if selection.ByDestination {
		if err := s.awaitDestinations(ctx); err != nil {
			return nil, err
		}
	}
	rows, behind, err := s.listFromIndex(ctx, selection)
	if err != nil {
		return nil, err
	}
	read, err := s.readRows(ctx, behind)
	if err != nil {
		return nil, err
	}
	var matches []*Row
	for _, row := range append(rows, read...) {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if shown := row.at(began); selection.Matches(shown) {
			matches = append(matches, shown)
		}
	}
	slices.SortFunc(matches, byUrgency)
	return matches, nil
}

// listFromIndex lists the Tasks that may match. It returns the rows that the index has of them, and the ids of the others.
func (s *Store) listFromIndex(ctx context.Context, selection Selection) (rows []*Row, behind []string, err error) {
	ctx, cancel := context.WithTimeout(ctx, listTimeout)
	defer cancel()
	watched := s.index.watchedVersion()
	tasks := cluster.Selection{Resource: "tasks", Namespace: s.namespace, Labels: selection.Labels}
	err = cluster.EachVersion(ctx, s.api, tasks, selection.fields(), func(id string, listed uint64) {
		row := s.index.row(id)
		// A version that was there before the list, and yet is above it, is from before a restore of etcd.
		if row != nil && (row.version == listed || row.version > max(listed, watched)) {
			rows = append(rows, row)
		} else {
			behind = append(behind, id)
		}
	})
	return rows, behind, err
}

// readRows leaves out the Tasks that are gone.
func (s *Store) readRows(ctx context.Context, ids []string) ([]*Row, error) {
	rows := make([]*Row, len(ids))
	reads, ctx := errgroup.WithContext(ctx)
	reads.SetLimit(catchUpWidth)
	for i, id := range ids {
		reads.Go(func() error {
			task, err := s.Get(ctx, id)
			if errors.Is(err, ErrNotFound) {
				return nil
			}
			if err == nil {
				rows[i] = s.index.wrote(task)
			}
			return err
		})
	}
	err := reads.Wait()
	return slices.DeleteFunc(rows, func(row *Row) bool { return row == nil }), err
}

// byUrgency orders by time. Within a burst, a Task that is not claimed yet comes first, while it costs only one write.
func byUrgency(a, b *Row) int {
	if a.Due != b.Due || a.isClaimedAhead() == b.isClaimedAhead() {
		return cmp.Or(cmp.Compare(a.Due, b.Due), cmp.Compare(a.ID, b.ID))
	}
	if a.isClaimedAhead() {
		return 1
	}
	return -1
}
