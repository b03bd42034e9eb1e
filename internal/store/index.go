package store

import (
	"context"
	"iter"
	"sync"
	"time"

	"github.com/google/btree"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
)

// index holds a Row for each Task, in order. A watch feeds it, and so do this process's own writes,
// so that a read reflects them at once. Versions decide which of the two is the later.
type index struct {
	mu sync.Mutex
	// byID also holds the rows that this process has deleted, until the watch confirms it.
	byID    map[string]*Row
	ordered *btree.BTreeG[*Row]
	used    usage
	// watched is the version up to which the watch has reported everything.
	watched uint64
	// awaited has a channel, by id, to close when that row is replaced or removed.
	awaited map[string]chan struct{}

	filled     chan struct{}
	markFilled func()
}

// usage is what some Tasks take of the quota.
type usage struct{ tasks, bytes int64 }

func newIndex() *index {
	x := &index{
		byID:    map[string]*Row{},
		ordered: btree.NewG(32, func(a, b *Row) bool { return a.before(b.Position) }),
		awaited: map[string]chan struct{}{},
		filled:  make(chan struct{}),
	}
	x.markFilled = sync.OnceFunc(func() { close(x.filled) })
	return x
}

// Snapshot is the Tasks at one moment. Taking one copies nothing.
type Snapshot struct {
	rows *btree.BTreeG[*Row]
	// taken is in Unix microseconds. As it is fixed, every pass yields the same rows.
	taken int64
	// Err is not nil once the request that took the Snapshot has ended.
	Err func() error
}

// After yields the rows in order, from the first or, if start is set, from the next one after it.
// It stops with its request, so check Err before you take the rows for all.
func (s Snapshot) After(start *Position) iter.Seq[*Row] {
	return func(yield func(*Row) bool) {
		visit := func(row *Row) bool { return s.Err() == nil && yield(row.at(s.taken)) }
		if start == nil {
			s.rows.Ascend(visit)
			return
		}
		s.rows.AscendGreaterOrEqual(&Row{Position: *start}, func(row *Row) bool { return row.Position == *start || visit(row) })
	}
}

func (x *index) snapshot(ctx context.Context) Snapshot {
	x.mu.Lock()
	defer x.mu.Unlock()
	return Snapshot{x.ordered.Clone(), time.Now().UnixMicro(), ctx.Err}
}

// row returns nil for a Task that the index does not have.
func (x *index) row(id string) *Row {
	x.mu.Lock()
	defer x.mu.Unlock()
	if row := x.byID[id]; row != nil && !row.deleted {
		return row
	}
	return nil
}

func (x *index) watchedVersion() uint64 {
	x.mu.Lock()
	defer x.mu.Unlock()
	return x.watched
}

// wrote takes in the reply to a write or a read, and returns its row.
func (x *index) wrote(task *v1alpha1.Task) *Row {
	row := indexRow(task)
	x.mu.Lock()
	defer x.mu.Unlock()
	if row.version > x.watched {
		x.put(row)
	}
	return row
}

// deleted takes in that a Task has been deleted. row is a copy, as it is changed here.
func (x *index) deleted(row Row) {
	row.deleted = true
	x.mu.Lock()
	defer x.mu.Unlock()
	if old := x.byID[row.ID]; row.version > x.watched || old != nil && old.uid == row.uid {
		x.put(&row)
	}
}

// put stores row unless a later one is there.
func (x *index) put(row *Row) {
	if old := x.byID[row.ID]; old != nil {
		if old.version > row.version {
			return
		}
		row.deleted = row.deleted || old.deleted && old.uid == row.uid
		x.remove(old)
	}
	x.byID[row.ID] = row
	if !row.deleted {
		x.ordered.ReplaceOrInsert(row)
		x.used = usage{x.used.tasks + 1, x.used.bytes + row.size}
	}
}

func (x *index) remove(row *Row) {
	delete(x.byID, row.ID)
	if replaced := x.awaited[row.ID]; replaced != nil {
		close(replaced)
		delete(x.awaited, row.ID)
	}
	if !row.deleted {
		x.ordered.Delete(row)
		x.used = usage{x.used.tasks - 1, x.used.bytes - row.size}
	}
}

// The rest is how cluster.Follow feeds the index.

func (x *index) Reduce(task *v1alpha1.Task) *Row { return indexRow(task) }

func (x *index) Put(row *Row) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.watched = row.version
	x.put(row)
}

func (x *index) Remove(row *Row) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.watched = row.version
	if old := x.byID[row.ID]; old != nil && old.version <= row.version {
		x.remove(old)
	}
}

// Replace keeps only those of this process's own writes that are later than the list. After a restore
// of etcd, a higher version is no sign of that.
func (x *index) Replace(rows []*Row, resourceVersion string) {
	defer x.markFilled()
	x.mu.Lock()
	defer x.mu.Unlock()
	version := cluster.ParseVersion(resourceVersion)
	restored := version < x.watched
	listed := make(map[string]bool, len(rows))
	for _, row := range rows {
		listed[row.ID] = true
		if old := x.byID[row.ID]; old != nil && (restored || old.version <= x.watched && !old.deleted) {
			x.remove(old)
		}
		x.put(row)
	}
	for id, row := range x.byID {
		if !listed[id] && (restored || row.version <= version) {
			x.remove(row)
		}
	}
	x.watched = version
}

// Failed has nothing to do, as every read asks the API server whether it is there.
func (x *index) Failed(error) {}
