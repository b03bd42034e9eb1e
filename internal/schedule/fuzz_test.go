package schedule

import (
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/internal/input"
	"github.com/tasker-operator/tasker/test/linear"
)

var offered = regexp.MustCompile(`write (".*") instead`)

// FuzzSchedule reads a text as a schedule, as a zone's name and as a local time.
func FuzzSchedule(f *testing.F) {
	for _, seed := range []struct{ text, zone string }{
		{"0 9 * * MON-FRI", "Europe/Berlin"}, {"* * 2 * * *", "Antarctica/Troll"}, {"30 * * * *", "Australia/Lord_Howe"},
		{"0 0 29 2 *", "Pacific/Apia"}, {"0 2 */100,1-7 * TUE", ""}, {"0-59/1,0-59 * * * *", "UTC"}, {"0 , * * *", ""},
		{"*/9223372036854775807 * * * *", ""}, {"1/9223372036854775807 * * * *", ""}, {"0 9 ? * 1,2-6 *", "Africa/Casablanca"},
		{"cron(0 8 ? * MON-FRI 2027-2030)", ""}, {"0 8 ? * 3#2 *", ""}, {"@every 1h1s", "Asia/Kathmandu"}, {"@every 2562047h", ""},
		{"TZ=UTC", ""}, {"america/new york", "../UTC"}, {"2027-03-28 02:30", "Europe/Berlin"}, {"2027-10-31T02:30:00,5", "Europe/Berlin"},
		{"2011-12-30T12:00:60", "Pacific/Apia"}, {"9999-12-31T23:59:59[!Pacific/Niue][u-ca=gregory]", "Pacific/Niue"}, {"0001-01-01T00:00", "Asia/Manila"},
	} {
		f.Add(seed.text, seed.zone, uint32(1806195000), uint(0), uint(2))
		f.Add(seed.text, seed.zone, uint32(1824944000), uint(8), uint(2))
	}
	f.Fuzz(func(t *testing.T, text, zone string, unix uint32, from, length uint) {
		g, after := NewWithT(t), time.Unix(int64(unix), 0)
		checkSchedule(g, text, zone, after)
		checkLocalTime(g, text, zone)
		linear.Check(t, []byte(text), from, length, func(text []byte) {
			if times, err := ParseCron(string(text), zone); err == nil {
				_, _ = times.Warning(), times.Next(after)
			}
			if _, err := Zone(string(text)); err != nil {
				_ = err.Error()
			}
			_, _ = input.ZonedTime(string(text))
			_, _ = ParseLocal(string(text), zone)
		})
	})
}

func checkSchedule(g *WithT, text, zone string, after time.Time) {
	times, err := ParseCron(text, zone)
	if err != nil {
		checkMessage(g, err.Error())
		return
	}
	checkMessage(g, times.Warning())
	next := times.Next(after)
	g.Expect(next).To(BeTemporally(">", after))
	g.Expect(times.OccursAt(next)).To(BeTrue())
	g.Expect(times.Latest(after, next)).To(BeTemporally("==", next))
	g.Expect(times.Latest(after, next.Add(-time.Second))).To(BeZero(), "none is passed over")
}

// checkMessage wants a message to be short, and a schedule that it offers to be sound.
func checkMessage(g *WithT, message string) {
	g.Expect(len(message)).To(BeNumerically("<", 1024))
	if parts := offered.FindStringSubmatch(message); parts != nil && strings.HasPrefix(message, "has AWS") {
		text, err := strconv.Unquote(parts[1])
		g.Expect(err).NotTo(HaveOccurred())
		g.Expect(parseExpression(strings.Fields(text))).Error().NotTo(HaveOccurred())
	}
}

// checkLocalTime wants the instant at which the clocks show the time, or else the one at which they jump past it.
func checkLocalTime(g *WithT, text, zoneName string) {
	zoned, err := input.ZonedTime(text)
	if err != nil || !zoned.Local {
		return
	}
	zone, err := Zone(zoneName)
	if err != nil {
		return
	}
	clock, err := time.Parse(LocalLayout, zoned.Strict)
	g.Expect(err).NotTo(HaveOccurred())
	instant, err := ParseLocal(zoned.Strict, zoneName)
	g.Expect(shown(instant, zone), err).To(BeTemporally(">=", clock), "never early")
	g.Expect(shown(instant.Add(-time.Nanosecond), zone).Before(clock) || shown(instant, zone).Equal(clock)).To(BeTrue())
}
