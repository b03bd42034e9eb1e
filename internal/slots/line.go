package slots

import "time"

// nowhere is the index of what is in no line.
const nowhere = -1

// place is a member's rank and position in a line.
type place struct {
	due   time.Time
	index int
}

func (p *place) position() *place { return p }

// line is a container/heap whose first member is the earliest.
type line[T interface{ position() *place }] []T

func (l *line[T]) Len() int { return len(*l) }

func (l *line[T]) Less(i, j int) bool {
	return (*l)[i].position().due.Before((*l)[j].position().due)
}

func (l *line[T]) Swap(i, j int) {
	members := *l
	members[i], members[j] = members[j], members[i]
	members[i].position().index, members[j].position().index = i, j
}

func (l *line[T]) Push(member any) {
	member.(T).position().index = len(*l)
	*l = append(*l, member.(T))
}

func (l *line[T]) Pop() any {
	last := len(*l) - 1
	member := (*l)[last]
	member.position().index = nowhere
	clear((*l)[last:])
	*l = (*l)[:last]
	return member
}
