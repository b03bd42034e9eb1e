package schedule

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	"github.com/robfig/cron/v3"
)

func TestBadScheduleNamesThePartThatIsWrong(t *testing.T) {
	for text, says := range map[string]string{
		"":                        "five fields",
		"0 9 * *":                 "not 4",
		"0 0 9 * * * 2027":        "not 7",
		"60 9 * * *":              `"60" as its minute, which takes 0 to 59`,
		"60 0 9 * * *":            `"60" as its second`,
		"0 24 * * *":              `"24" as its hour`,
		"0 , * * *":               `"," as its hour`,
		"*/0 * * * *":             `"*/0" as its minute`,
		"0 9 L * *":               `"L" as its day of month`,
		"0 9 * JANUARY *":         `"JANUARY" as its month`,
		"0 9 * * 7":               `"7" as its day of week, which takes 0 to 6`,
		"0 9 * * FRI-MON":         "day of week",
		"0 9 30 2 *":              "never occurs",
		"@reboot":                 "unknown name",
		"0 0 9 ? * 2-6":           "write the days by name",
		"0 9 * * ? *":             "year",
		"0 9 * * MON, TUE":        "space after a comma",
		"@every 500ms":            "whole seconds",
		"@every -1h":              "whole seconds",
		"TZ=UTC":                  "time zone in its own field",
		"CRON_TZ=UTC 0 9 * * MON": "time zone in its own field",
	} {
		NewWithT(t).Expect(ParseCron(text, "")).Error().To(MatchError(ContainSubstring(says)), text)
	}
	NewWithT(t).Expect(ParseCron("@daily", "Europe/Berlinn")).Error().To(MatchError(ErrZone))
}

func TestOccurrencesOnTheDaysWhenClocksChange(t *testing.T) {
	for _, c := range []struct{ schedule, zone, after, want string }{
		{"30 2 * * *", "Europe/Berlin", "2027-03-27T12:00:00Z", "03-28T03:00+02:00 03-29T02:30+02:00"},
		{"0,30 2,3 * * *", "Europe/Berlin", "2027-03-27T12:00:00Z", "03-28T03:00+02:00 03-28T03:30+02:00 03-29T02:00+02:00"},
		{"30 2 * * *", "Europe/Berlin", "2027-10-30T12:00:00Z", "10-31T02:30+01:00 11-01T02:30+01:00"},
		{"30 * * * *", "Europe/Berlin", "2027-03-28T00:00:00Z", "03-28T01:30+01:00 03-28T03:30+02:00"},
		{"@hourly", "Europe/Berlin", "2027-10-30T23:30:00Z", "10-31T02:00+02:00 10-31T02:00+01:00 10-31T03:00+01:00"},
		{"15 2 * * *", "Australia/Lord_Howe", "2027-10-02T00:00:00Z", "10-03T02:30+11:00 10-04T02:15+11:00"},
		{"0 9 * * MON-FRI", "Europe/Berlin", "2027-03-26T07:00:00Z", "03-26T09:00+01:00 03-29T09:00+02:00"},
		{"0 0 29 2 *", "", "2096-03-01T00:00:00Z", "02-29T00:00Z"},
		{"@every 90m", "", "2027-01-01T00:00:00Z", "01-01T01:30Z 01-01T03:00Z"},
	} {
		schedule, err := ParseCron(c.schedule, c.zone)
		NewWithT(t).Expect(err).NotTo(HaveOccurred())
		at, _ := time.Parse(time.RFC3339, c.after)
		for want := range strings.FieldsSeq(c.want) {
			at = schedule.Next(at)
			NewWithT(t).Expect(at.Format("01-02T15:04Z07:00")).To(Equal(want), c.schedule)
		}
	}
}

func randomField(random *rand.Rand, least, most int) string {
	a, b := least+random.IntN(most-least+1), least+random.IntN(most-least+1)
	a, b, step := min(a, b), max(a, b), 1+random.IntN(most/2)
	return []string{
		"*", "*", "?", fmt.Sprint(a), fmt.Sprint(a, ",", b), fmt.Sprint(a, "-", b), fmt.Sprint("*/", step), fmt.Sprint(a, "-", b, "/", step),
	}[random.IntN(8)]
}

func TestFiveFieldsInUTCAgreeWithCronJob(t *testing.T) {
	g, random := NewWithT(t), rand.New(rand.NewPCG(1, 1))
	for range 5000 {
		text := strings.Join([]string{
			randomField(random, 0, 59), randomField(random, 0, 23), randomField(random, 1, 31), randomField(random, 1, 12), randomField(random, 0, 6),
		}, " ")
		theirs, err := cron.ParseStandard(text)
		g.Expect(err).NotTo(HaveOccurred())
		at := time.Unix(1.7e9+random.Int64N(3e8), random.Int64N(1e9)).UTC()
		ours, err := ParseCron(text, "")
		if g.Expect(err != nil).To(Equal(theirs.Next(at).IsZero()), text); err != nil {
			continue
		}
		for range 3 {
			g.Expect(ours.Next(at)).To(BeTemporally("==", theirs.Next(at)), "%s after %v", text, at)
			at = theirs.Next(at)
		}
	}
}

// readings is what the clocks of a zone show at each of some seconds, in Unix seconds.
func readings(zone *time.Location, start time.Time, count int) []int64 {
	all := make([]int64, count)
	for i := range all {
		_, offset := start.Add(time.Duration(i) * time.Second).In(zone).Zone()
		all[i] = start.Unix() + int64(i+offset)
	}
	return all
}

// search goes back second by second, and returns the seconds at which a schedule occurs. With fixed hours, a
// reading counts only if the clocks never show it again, and then so do those that they have just skipped.
func search(fields *cron.SpecSchedule, fixedHours bool, clocks []int64) (found []int) {
	matches := func(reading int64) bool {
		clock := time.Unix(reading, 0).UTC()
		return has(fields.Second, clock.Second()) && has(fields.Minute, clock.Minute()) && has(fields.Hour, clock.Hour()) && has(fields.Dow, int(clock.Weekday()))
	}
	for i, leastLater := len(clocks)-2, clocks[len(clocks)-1]; i > 0; i-- {
		occurs := matches(clocks[i]) && (!fixedHours || clocks[i] < leastLater)
		for skipped := clocks[i-1] + 1; fixedHours && skipped < clocks[i]; skipped++ {
			occurs = occurs || matches(skipped)
		}
		if leastLater = min(leastLater, clocks[i]); occurs {
			found = append(found, i)
		}
	}
	slices.Reverse(found)
	return found
}

func TestNextAgreesWithASearchSecondBySecond(t *testing.T) {
	g, random := NewWithT(t), rand.New(rand.NewPCG(1, 2))
	for _, change := range [][2]string{
		{"Europe/Berlin", "2027-03-28"}, {"Europe/Berlin", "2040-10-28"},
		{"Australia/Lord_Howe", "2027-04-04"}, {"Australia/Lord_Howe", "2027-10-03"}, // by half an hour
		{"Antarctica/Troll", "2027-03-28"}, {"Antarctica/Troll", "2027-10-31"}, // by two hours
		{"America/Havana", "2027-03-14"}, {"America/Havana", "2027-11-07"}, {"America/Santiago", "2027-04-04"}, // at midnight
		{"Pacific/Chatham", "2027-09-26"}, {"Africa/Casablanca", "2023-03-19"}, // at 02:45; for Ramadan
		{"Pacific/Apia", "2011-12-30"}, {"Asia/Kathmandu", "1986-01-01"}, // by a whole day; by 15 minutes
	} {
		zone, _ := Zone(change[0])
		date, _ := time.Parse(time.DateOnly, change[1])
		start := date.Add(-36 * time.Hour)
		clocks := readings(zone, start, 72*3600)
		g.Expect(clocks[len(clocks)-1]-clocks[0]).NotTo(BeEquivalentTo(len(clocks)-1), "the clocks change in %v", change)
		for range 12 {
			hours := []string{"*", "0-3", "2", "0,23", randomField(random, 0, 23)}[random.IntN(5)]
			text := fmt.Sprintf("%d %s %s * * %s", random.IntN(2)*random.IntN(60), randomField(random, 0, 59), hours, []string{"*", "*", "SUN", "FRI"}[random.IntN(4)])
			schedule, err := ParseCron(text, change[0])
			g.Expect(err).NotTo(HaveOccurred())
			second := func(i int) time.Time { return start.Add(time.Duration(i) * time.Second) }
			previous := 0
			for _, want := range search(schedule.fields, !slices.Contains([]string{"*", "?", "*/1"}, hours), clocks) {
				for _, after := range []int{previous, previous + random.IntN(want-previous), want - 1} {
					if got := schedule.Next(second(after).Add(time.Millisecond)); !got.Equal(second(want)) {
						t.Fatalf("%q in %s after %v: got %v, want %v", text, zone, second(after).In(zone), got, second(want).In(zone))
					}
				}
				previous = want
			}
			end := second(len(clocks) - 2)
			g.Expect(schedule.Next(second(previous))).To(BeTemporally(">", end), text)
			if previous > 0 {
				g.Expect(schedule.Latest(start, end)).To(BeTemporally("==", second(previous)), text)
			}
			g.Expect(schedule.Latest(second(previous), end)).To(BeZero(), text)
		}
	}
}
