package store

// Limits bound what a Store accepts. Tasks that came another way count, but are never refused.
type Limits struct {
	Tasks, Bytes int64
}

// quota counts the Tasks that are being created too, so that concurrent requests cannot overshoot.
type quota struct {
	limits  Limits
	index   *index
	pending map[*pendingWrite]bool // guarded by the index's lock
}

// pendingWrite is a create or, with no id, the growth of a stored Task.
type pendingWrite struct {
	id    string
	bytes int64
}

// admit counts a write until release is called, by when the index has it.
func (q *quota) admit(mine *pendingWrite) (release func(), err error) {
	q.index.mu.Lock()
	defer q.index.mu.Unlock()
	used := q.index.used
	for other := range q.pending {
		switch {
		case other.id == "":
			used.bytes += other.bytes
		case other.id != mine.id && q.index.byID[other.id] == nil: // else it is counted already
			used = usage{used.tasks + 1, used.bytes + other.bytes}
		}
	}
	if mine.id != "" && used.tasks >= q.limits.Tasks {
		return nil, flagReached("--max-tasks", q.limits.Tasks)
	}
	if mine.bytes > 0 && used.bytes+mine.bytes > q.limits.Bytes {
		return nil, flagReached("--max-stored-bytes", q.limits.Bytes)
	}
	q.pending[mine] = true
	return func() {
		q.index.mu.Lock()
		defer q.index.mu.Unlock()
		delete(q.pending, mine)
	}, nil
}
