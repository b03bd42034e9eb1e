package rest

import (
	"cmp"
	"fmt"
	"time"

	"github.com/tasker-operator/tasker/internal/input"
	"github.com/tasker-operator/tasker/internal/schedule"
	"github.com/tasker-operator/tasker/internal/store"
)

// timing says when. A field that is not given stays out of the fingerprint.
type timing struct {
	ExecutionTime *string `json:"execution_time,omitzero"`
	DelaySeconds  *int32  `json:"delay_seconds,omitzero"`
	TimeZone      *string `json:"time_zone,omitzero"`
}

// resolve returns the time to store in place of current, which is empty for a new Task. A Task that has a
// local time keeps whichever of the time and the zone is not given. An offset or a delay clears the zone.
func (t timing) resolve(now time.Time, current store.When) (store.When, error) {
	var zone string
	if t.TimeZone != nil {
		zone = *t.TimeZone
		if _, err := schedule.Zone(zone); err != nil {
			return store.When{}, invalid("time_zone %v, not %s", err, quote(zone))
		}
	}
	if t.ExecutionTime == nil && t.DelaySeconds == nil && zone != "" && current.TimeZone != "" {
		t.ExecutionTime = &current.ExecutionTime
	}
	switch {
	case t.ExecutionTime == nil && t.DelaySeconds == nil && zone != "":
		return store.When{}, invalid("execution_time is missing; with time_zone, it is a local time such as 2027-02-10T09:00:00")
	case t.ExecutionTime == nil && t.DelaySeconds == nil:
		return store.When{}, invalid("execution_time is missing; it %v. Or give delay_seconds", input.ErrTime)
	case t.ExecutionTime != nil && t.DelaySeconds != nil:
		return store.When{}, invalid("give exactly one of execution_time and delay_seconds")
	case t.DelaySeconds != nil && *t.DelaySeconds < 0:
		return store.When{}, invalid("delay_seconds must be 0 or more, not %d", *t.DelaySeconds)
	case t.DelaySeconds != nil:
		return store.When{ExecutionTime: afterDelay(now, *t.DelaySeconds)}, nil
	}
	when, instant, err := readTime(*t.ExecutionTime, zone, current.TimeZone)
	if err != nil {
		return when, invalid("execution_time %v, not %s", err, quote(*t.ExecutionTime))
	}
	if !instant.After(now) {
		return when, invalid("execution_time must be in the future, and it is now %s", now.In(instant.Location()).Format(time.RFC3339))
	}
	return when, nil
}

// afterDelay rounds up to the millisecond, which every client can parse.
func afterDelay(now time.Time, seconds int32) string {
	due := now.Add(time.Duration(seconds) * time.Second)
	return due.Add(time.Millisecond - 1).Truncate(time.Millisecond).UTC().Format(time.RFC3339Nano)
}

// needsTask reports whether resolve could depend on the Task's present time.
func (t timing) needsTask() bool {
	if t.ExecutionTime == nil {
		return t.DelaySeconds == nil && t.TimeZone != nil
	}
	zoned, err := input.ZonedTime(*t.ExecutionTime)
	return err == nil && zoned.Local && zoned.Zone == "" && t.TimeZone == nil
}

// readTime takes a local time to be in zone, in the zone in its brackets, or else in fallback. Its error
// completes a sentence that begins with a field's name.
func readTime(text, zone, fallback string) (when store.When, instant time.Time, err error) {
	zoned, err := input.ZonedTime(text)
	if err != nil {
		return when, instant, err
	}
	if _, err := schedule.Zone(zoned.Zone); zoned.Zone != "" && err != nil {
		return when, instant, fmt.Errorf("has brackets, whose text %w", err)
	}
	when.ExecutionTime = zoned.Strict
	if !zoned.Local {
		instant, err = time.Parse(time.RFC3339, zoned.Strict)
		return when, instant, err
	}
	switch when.TimeZone = cmp.Or(zone, zoned.Zone, fallback); {
	case when.TimeZone == "":
		return when, instant, fmt.Errorf("%w, or a local time with its time_zone", input.ErrTime)
	case zoned.Zone != "" && zoned.Zone != when.TimeZone:
		return when, instant, fmt.Errorf("must have the same zone as time_zone (%s), or none", zone)
	}
	if instant, err = schedule.ParseLocal(when.ExecutionTime, when.TimeZone); err != nil {
		return when, instant, fmt.Errorf("needs a time_zone, which %w", err)
	}
	if instant.UTC().Year() > 9999 {
		return when, instant, fmt.Errorf("%w, within the years 1 to 9999 in UTC", input.ErrTime)
	}
	return when, instant, nil
}
