package slots

import (
	"container/heap"
	"time"
)

// absent is the index of what is in no heap.
const absent = -1

// entry is a member's time, and its position in a heap.
type entry struct {
	at time.Time
	// priority is above zero for a job that need not wait for its time.
	priority int
	index    int
}

func (e *entry) position() *entry { return e }

// byTime is a container/heap whose first member is the earliest of those with the highest priority.
type byTime[T interface{ position() *entry }] []T

func (l *byTime[T]) Len() int { return len(*l) }

func (l *byTime[T]) Less(i, j int) bool {
	a, b := (*l)[i].position(), (*l)[j].position()
	if a.priority != b.priority {
		return a.priority > b.priority
	}
	return a.at.Before(b.at)
}

func (l *byTime[T]) Swap(i, j int) {
	members := *l
	members[i], members[j] = members[j], members[i]
	members[i].position().index, members[j].position().index = i, j
}

func (l *byTime[T]) Push(member any) {
	member.(T).position().index = len(*l)
	*l = append(*l, member.(T))
}

func (l *byTime[T]) Pop() any {
	last := len(*l) - 1
	member := (*l)[last]
	member.position().index = absent
	clear((*l)[last:])
	*l = (*l)[:last]
	return member
}

// remove takes member out, if it is in.
func (l *byTime[T]) remove(member T) {
	if index := member.position().index; index != absent {
		heap.Remove(l, index)
	}
}
