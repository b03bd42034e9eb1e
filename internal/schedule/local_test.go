package schedule

import (
	"testing"
	"time"

	. "github.com/onsi/gomega"
)

func TestLocalTimeFollowsTheTimeZoneDatabase(t *testing.T) {
	for _, c := range []struct{ why, zone, local, want string }{
		{"winter", "Europe/Berlin", "2027-03-27T09:00:00", "2027-03-27T09:00:00+01:00"},
		{"summer", "Europe/Berlin", "2027-03-28T09:00:00.25", "2027-03-28T09:00:00.25+02:00"},
		{"just before a gap", "Europe/Berlin", "2027-03-28T01:59:59.999", "2027-03-28T01:59:59.999+01:00"},
		{"the start of a gap", "Europe/Berlin", "2027-03-28T02:00:00", "2027-03-28T03:00:00+02:00"},
		{"within a gap", "Europe/Berlin", "2027-03-28T02:30:00.5", "2027-03-28T03:00:00+02:00"},
		{"just before an overlap", "Europe/Berlin", "2027-10-31T01:59:59", "2027-10-31T01:59:59+02:00"},
		{"an overlap", "Europe/Berlin", "2027-10-31T02:00:00", "2027-10-31T02:00:00+01:00"},
		{"a gap west of Greenwich", "America/New_York", "2027-03-14T02:30:00", "2027-03-14T03:00:00-04:00"},
		{"an overlap there", "America/New_York", "2027-11-07T01:30:00", "2027-11-07T01:30:00-05:00"},
		{"a gap of half an hour", "Australia/Lord_Howe", "2027-10-03T02:15:00", "2027-10-03T02:30:00+11:00"},
		{"an overlap of half an hour", "Australia/Lord_Howe", "2027-04-04T01:45:00", "2027-04-04T01:45:00+10:30"},
		{"a gap at midnight", "America/Havana", "2027-03-14T00:00:00", "2027-03-14T01:00:00-04:00"},
		{"a day that was skipped", "Pacific/Apia", "2011-12-30T12:00:00", "2011-12-31T00:00:00+14:00"},
		{"a quarter of an hour", "Asia/Kathmandu", "2027-01-01T00:00:00", "2027-01-01T00:00:00+05:45"},
		{"the end of a far leap year", "Europe/Berlin", "2096-12-31T12:00:00", "2096-12-31T12:00:00+01:00"},
		{"no change", "UTC", "2027-03-28T02:30:00", "2027-03-28T02:30:00Z"},
	} {
		instant, err := ParseLocal(c.local, c.zone)
		NewWithT(t).Expect(instant.Format(time.RFC3339Nano), err).To(Equal(c.want), c.why)
	}
}

func TestOnlyIANANamesAreZones(t *testing.T) {
	for _, name := range []string{"", "Local", "localtime", "Europe/Berlim", "Europe", "../etc/passwd", "/etc/localtime", "right/UTC", "+01:00", "CEST"} {
		NewWithT(t).Expect(Zone(name)).Error().To(MatchError(ErrZone), name)
	}
}
