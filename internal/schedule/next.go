package schedule

import (
	"sort"
	"time"
)

const (
	day = 24 * time.Hour
	// searchYears is above the longest wait for a 29 February.
	searchYears = 9
)

// Next is the first occurrence after a time. It falls on a whole second.
//
// A schedule with fixed hours occurs at the [Instant] of each local time that it matches, and so once
// on the days when the clocks change. One with * for the hour occurs whenever the clocks show a match.
// @every counts from the Unix epoch, so that a rebuilt cluster keeps the same times.
func (c *Cron) Next(after time.Time) time.Time {
	from := time.Unix(after.Unix()+1, 0)
	switch {
	case c.fields == nil:
		seconds := int64(c.every / time.Second)
		return time.Unix((from.Unix()+seconds-1)/seconds*seconds, 0).In(c.zone)
	case c.fields.Hour&starBit != 0:
		return c.nextShown(from).In(c.zone)
	}
	// Around a change of the clocks, a local time that they have passed may still have its Instant to come.
	offset := min(offsetAt(from.Add(-day), c.zone), offsetAt(from, c.zone), offsetAt(from.Add(day), c.zone))
	for clock := c.nextClock(from.Add(offset).UTC()); ; clock = c.nextClock(clock.Add(time.Second)) {
		if instant := Instant(clock, c.zone); !instant.Before(from) {
			return instant
		}
	}
}

// Latest is the last occurrence after one time and no later than another. It is zero if there is none.
func (c *Cron) Latest(after, until time.Time) time.Time {
	seconds := sort.Search(int(until.Unix()-after.Unix()), func(seconds int) bool {
		return c.Next(after.Add(time.Duration(seconds) * time.Second)).After(until)
	})
	if seconds <= 0 {
		return time.Time{}
	}
	return c.Next(after.Add(time.Duration(seconds-1) * time.Second))
}

// OccursAt reports whether a time is one of the occurrences.
func (c *Cron) OccursAt(at time.Time) bool { return c.Next(at.Add(-time.Second)).Equal(at) }

// Nearest is the occurrence that is closest to a whole second. Of two that are as close, it is the later.
func (c *Cron) Nearest(at time.Time) time.Time {
	next := c.Next(at.Add(-time.Second))
	if previous := c.Latest(at.Add(-next.Sub(at)), at); !previous.IsZero() {
		return previous
	}
	return next
}

// nextShown is the first instant, from one on, at which the clocks show a match.
func (c *Cron) nextShown(from time.Time) time.Time {
	for {
		offset := offsetAt(from, c.zone)
		candidate := c.nextClock(shown(from, c.zone)).Add(-offset)
		change, changes := c.firstChange(from, candidate, offset)
		if !changes {
			return candidate
		}
		from = change
	}
}

// firstChange is the first instant up to until at which the zone has another offset. No zone has changed
// its clocks and changed them back within a day.
func (c *Cron) firstChange(from, until time.Time, offset time.Duration) (time.Time, bool) {
	for ; from.Before(until); from = from.Add(day) {
		span := min(day, until.Sub(from))
		if offsetAt(from.Add(span), c.zone) != offset {
			return from.Add(time.Second * time.Duration(sort.Search(int(span.Seconds()), func(seconds int) bool {
				return offsetAt(from.Add(time.Duration(seconds)*time.Second), c.zone) != offset
			}))), true
		}
	}
	return time.Time{}, false
}

// nextClock is the first reading of a clock, from one on, that matches. Readings are times in UTC. It is
// zero if none ever matches.
func (c *Cron) nextClock(clock time.Time) time.Time {
	for last := clock.Year() + searchYears; clock.Year() <= last; {
		switch {
		case !c.matchesDay(clock):
			clock = clock.Truncate(day).Add(day)
		case !has(c.fields.Hour, clock.Hour()):
			clock = clock.Truncate(time.Hour).Add(time.Hour)
		case !has(c.fields.Minute, clock.Minute()):
			clock = clock.Truncate(time.Minute).Add(time.Minute)
		case !has(c.fields.Second, clock.Second()):
			clock = clock.Add(time.Second)
		default:
			return clock
		}
	}
	return time.Time{}
}

func (c *Cron) matchesDay(clock time.Time) bool {
	if !has(c.fields.Month, int(clock.Month())) {
		return false
	}
	ofMonth, ofWeek := has(c.fields.Dom, clock.Day()), has(c.fields.Dow, int(clock.Weekday()))
	if eitherDayWillDo(c.fields) {
		return ofMonth || ofWeek
	}
	return ofMonth && ofWeek
}

func has(field uint64, value int) bool { return field>>value&1 != 0 }
