package schedule

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/robfig/cron/v3"
)

// maxOffered is the longest schedule that a message offers, as a message may go into a header.
const maxOffered = 200

var (
	awsYears = regexp.MustCompile(`^(\*|\d{4}(-\d{4})?)(/\d+)?(,\d{4}(-\d{4})?)*$`)
	// awsDay is a day of the week as a number. What follows a slash is a step.
	awsDay = regexp.MustCompile(`(^|[,-])\d+`)
	// awsOnlyDay is a day such as L, 15W, 6L or TUE#2. The month JUL is none.
	awsOnlyDay = regexp.MustCompile(`^(L|LW|L-\d+|\d+W|(\d|[A-Z]{3})(L|#\d))$`)
	// dayNames has AWS's day 1 first.
	dayNames = []string{"SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT"}
)

// awsForm is nil unless fields have the form of EventBridge: minute, hour, day of month, month, day of week and
// year, with ? as exactly one of the two days. Its error completes a sentence that begins with the field's name.
func awsForm(fields []string) error {
	if len(fields) != 6 || (fields[2] == "?") == (fields[4] == "?") || !awsYears.MatchString(fields[5]) {
		return nil
	}
	if slices.Contains([]string{fields[0], fields[1], fields[3]}, "?") {
		return nil
	}
	const form = "has AWS's form, which ends in a year, but here six fields begin with the second; "
	if awsOnlyDay.MatchString(fields[2]) || awsOnlyDay.MatchString(fields[4]) {
		return errors.New(form + "write five fields, and do without L, W and #")
	}
	five := slices.Clone(fields[:5])
	five[4] = awsDay.ReplaceAllStringFunc(five[4], nameAWSDay)
	if checkFields(five) != nil {
		return nil //nolint:nilerr // then it is not AWS's form either
	}
	meant := strings.ReplaceAll(strings.Join(five, " "), "?", "*")
	switch {
	case len(meant) > maxOffered:
		return errors.New(form + "leave the year out, and write the days of the week by name")
	case fields[5] != "*":
		return fmt.Errorf(form+"write %q instead, which runs in every year", meant)
	}
	return fmt.Errorf(form+"write %q instead", meant)
}

// nameAWSDay takes a match of awsDay. A number that is no day becomes a name that is none.
func nameAWSDay(match string) string {
	digits := strings.TrimLeft(match, ",-")
	name := "NONE"
	if day, _ := strconv.Atoi(digits); 1 <= day && day <= len(dayNames) {
		name = dayNames[day-1]
	}
	return strings.TrimSuffix(match, digits) + name
}

// AWSForm is an error if the schedule may have been written for AWS, where it means other times. The error
// completes a sentence that begins with the field's name.
func (c *Cron) AWSForm() error { return awsForm(c.written) }

// Warning says how the schedule may not mean what its author did, or is empty. It completes a sentence that begins
// with the field's name.
func (c *Cron) Warning() string {
	if err := c.AWSForm(); err != nil {
		return err.Error()
	}
	if len(c.written) < 5 {
		return ""
	}
	// A crontab looks at the first character of each day field, and this parser at whether one takes every day.
	ofMonth, ofWeek := c.written[len(c.written)-3], c.written[len(c.written)-1]
	crontabWantsBoth := strings.ContainsAny(ofMonth[:1]+ofWeek[:1], "*?")
	switch either := eitherDayWillDo(c.fields); {
	case either && crontabWantsBoth:
		return "runs on each day that matches either its day of month or its day of week, as a CronJob does; " +
			"in a crontab both must match, as one begins with *. If one match is enough, write that field without *. No schedule can ask for both, so have the receiver check the other"
	case !either && !crontabWantsBoth:
		return "runs only on days that match both its day of month and its day of week, as one has * in its list; " +
			"in a crontab either is enough. If both are meant, write that field as * alone"
	}
	return ""
}

// eitherDayWillDo is CronJob's rule: if neither day field is * or ?, a day has to match only one of them.
func eitherDayWillDo(fields *cron.SpecSchedule) bool { return (fields.Dom|fields.Dow)&starBit == 0 }
