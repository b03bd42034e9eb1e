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
	reserved usage // guarded by the index's lock
}

func (r *room) reserve(bytes int64) (release func(), err error) {
	r.index.mu.Lock()
	defer r.index.mu.Unlock()
	if r.index.used.tasks+r.reserved.tasks >= r.limits.Tasks {
		return nil, &FullError{"--max-tasks", r.limits.Tasks}
	}
	if r.index.used.bytes+r.reserved.bytes+bytes > r.limits.Bytes {
		return nil, &FullError{"--max-stored-bytes", r.limits.Bytes}
	}
	r.reserved = usage{r.reserved.tasks + 1, r.reserved.bytes + bytes}
	return func() {
		r.index.mu.Lock()
		defer r.index.mu.Unlock()
		r.reserved = usage{r.reserved.tasks - 1, r.reserved.bytes - bytes}
	}, nil
}
