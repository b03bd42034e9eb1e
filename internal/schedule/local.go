// Package schedule turns the times that people mean into instants, as pure functions.
package schedule

import (
	"sort"
	"time"
)

// LocalLayout is a time with no offset. A fraction may follow the seconds.
const LocalLayout = "2006-01-02T15:04:05"

// ParseLocal is the Instant of a time in LocalLayout, in the zone with a name.
func ParseLocal(text, zoneName string) (time.Time, error) {
	zone, err := Zone(zoneName)
	if err != nil {
		return time.Time{}, err
	}
	clock, err := time.Parse(LocalLayout, text)
	return Instant(clock, zone), err
}

// Instant is when the clocks of a zone show what clock shows in UTC. Of a time that they show twice it
// is the later, and of one that they skip, the first instant after the gap. Neither is ever early.
// time.Date promises nothing in either case.
func Instant(clock time.Time, zone *time.Location) time.Time {
	const reach = 36 * time.Hour // more than any offset
	var found time.Time
	exists := false
	for near := -reach; near <= reach; near += reach / 3 {
		if candidate := clock.Add(-offsetAt(clock.Add(near), zone)); shown(candidate, zone).Equal(clock) && (!exists || candidate.After(found)) {
			found, exists = candidate, true
		}
	}
	if !exists { // clocks change on a whole second
		first := clock.Truncate(time.Second).Add(-reach)
		found = first.Add(time.Second * time.Duration(sort.Search(int(2*reach.Seconds()), func(seconds int) bool {
			return shown(first.Add(time.Duration(seconds)*time.Second), zone).After(clock)
		})))
	}
	return found.In(zone)
}

// shown is what the clocks of a zone show at an instant, as a time in UTC.
func shown(instant time.Time, zone *time.Location) time.Time {
	return instant.Add(offsetAt(instant, zone)).UTC()
}

func offsetAt(instant time.Time, zone *time.Location) time.Duration {
	_, seconds := instant.In(zone).Zone()
	return time.Duration(seconds) * time.Second
}
