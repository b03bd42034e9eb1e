package schedule

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/robfig/cron/v3"
)

// Cron is a recurring schedule in a time zone. The parser is the one that CronJob uses. Its search for
// the next time is not, as that skips a time in a gap of the clocks and can repeat one in an overlap.
type Cron struct {
	// Either fields or every is set.
	fields *cron.SpecSchedule
	every  time.Duration
	zone   *time.Location
	// written is the text, split at its spaces.
	written []string
}

var parser = cron.NewParser(cron.SecondOptional | cron.Minute | cron.Hour | cron.Dom | cron.Month | cron.Dow | cron.Descriptor)

// starBit is how the parser marks a field that has * or ? with no step.
const starBit = 1 << 63

var fieldRules = [...]struct{ name, values string }{
	{"second", "0 to 59"}, {"minute", "0 to 59"}, {"hour", "0 to 23"}, {"day of month", "1 to 31"},
	{"month", "1 to 12 or JAN to DEC"}, {"day of week", "0 to 6 or SUN to SAT"},
}

// ParseCron reads a schedule in the zone with a name, or in UTC if that is empty. For an unknown zone it
// returns the error of [Zone]. Any other error completes a sentence that begins with the schedule's field name.
func ParseCron(text, zoneName string) (*Cron, error) {
	written := strings.Fields(text)
	c, err := parseExpression(written)
	if err != nil {
		inner := strings.TrimSuffix(strings.TrimPrefix(strings.TrimSpace(text), "cron("), ")")
		return nil, cmp.Or(awsForm(strings.Fields(inner)), err)
	}
	c.written = written
	if c.zone = time.UTC; zoneName != "" {
		if c.zone, err = Zone(zoneName); err != nil {
			return nil, err
		}
	}
	if c.fields != nil && c.nextClock(time.Unix(0, 0).UTC()).IsZero() {
		return nil, errors.New("never occurs, as none of its months has its day of month; change one of the two")
	}
	return c, nil
}

func parseExpression(fields []string) (*Cron, error) {
	text := strings.Join(fields, " ")
	switch {
	case strings.Contains(text, "TZ="):
		return nil, errors.New("cannot hold TZ or CRON_TZ; give the time zone in its own field")
	case strings.HasPrefix(text, "@every"):
		// The parser would turn what is less than a second, or negative, into one second.
		every, err := time.ParseDuration(strings.TrimPrefix(text, "@every "))
		if err != nil || every < time.Second || every%time.Second != 0 {
			return nil, fmt.Errorf("must have whole seconds after @every, written with h, m and s as in @every 90s or @every 24h, not %.40q", text)
		}
		return &Cron{every: every}, nil
	case strings.HasPrefix(text, "@"):
	case len(fields) > 5 && strings.Contains(text, ", "):
		return nil, errors.New("has a space after a comma, which starts another field; leave it out")
	case len(fields) == 6 && fields[4] == "?":
		return nil, errors.New("seems to end in a year, but a sixth field goes in front and gives the second; leave the year out")
	case len(fields) == 6 && fields[3] == "?" && strings.ContainsAny(fields[5], "0123456789"):
		return nil, errors.New("has a number as its day of week, where Sunday is 0 here and 1 in Quartz; write the days by name, such as MON-FRI")
	case len(fields) != 5 && len(fields) != 6:
		return nil, fmt.Errorf(`must have five fields (minute, hour, day of month, month, day of week), such as "0 9 * * MON-FRI", `+
			"or six with the seconds first, not %d", len(fields))
	default:
		if err := checkFields(fields); err != nil {
			return nil, err
		}
	}
	parsed, _ := parser.Parse(text) // only an unknown name can fail here
	if spec, ok := parsed.(*cron.SpecSchedule); ok {
		return &Cron{fields: spec}, nil
	}
	return nil, fmt.Errorf("has the unknown name %.40q; use @hourly, @daily, @weekly, @monthly, @yearly or @every", text)
}

// checkFields parses each field by itself, as the parser's errors do not say which one they are about.
func checkFields(fields []string) error {
	for i, field := range fields {
		position, alone := i+len(fieldRules)-len(fields), slices.Repeat([]string{"*"}, len(fieldRules))
		alone[position] = field
		if _, err := parser.Parse(strings.Join(alone, " ")); err != nil || strings.Trim(field, ",") == "" {
			rule := fieldRules[position]
			return fmt.Errorf("has %.40q as its %s, which takes %s, alone or as in a,b or a-b or */n; a range must go upwards", field, rule.name, rule.values)
		}
	}
	return nil
}

// Zone is the one that the schedule's times are in.
func (c *Cron) Zone() *time.Location { return c.zone }
