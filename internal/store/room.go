package store

import "fmt"

// Limits bound what a Store accepts. Tasks that came another way count, but are never refused.
type Limits struct {
	Tasks, Bytes int64
}

// FullError says which limit refused a Task.
type FullError struct {
	Flag  string
	Limit int64
}

func (e *FullError) Error() string {
	return fmt.Sprintf("the store is full (%s is %d); delete finished Tasks, or raise that flag. Tasks that are stored still run", e.Flag, e.Limit)
}

// room counts the Tasks that are being created too, so that concurrent requests cannot overshoot.
type room struct {
	limits   Limits
	index    *index
	reserved map[*reservation]bool // guarded by the index's lock
}

type reservation struct {
	id    string
	bytes int64
}

func (r *room) reserve(id string, bytes int64) (release func(), err error) {
	r.index.mu.Lock()
	defer r.index.mu.Unlock()
	used := r.index.used
	for other := range r.reserved {
		if other.id != id && r.index.byID[other.id] == nil { // else it is counted already
			used = usage{used.tasks + 1, used.bytes + other.bytes}
		}
	}
	if used.tasks >= r.limits.Tasks {
		return nil, &FullError{"--max-tasks", r.limits.Tasks}
	}
	if used.bytes+bytes > r.limits.Bytes {
		return nil, &FullError{"--max-stored-bytes", r.limits.Bytes}
	}
	mine := &reservation{id, bytes}
	r.reserved[mine] = true
	return func() {
		r.index.mu.Lock()
		defer r.index.mu.Unlock()
		delete(r.reserved, mine)
	}, nil
}
