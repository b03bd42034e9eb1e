// Package input reads text as people and their tools write it, and refuses what it would have to guess.
package input

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"
)

// ErrTime completes a sentence that begins with a field's name.
var ErrTime = errors.New("must be RFC 3339 with a zone, such as 2027-02-10T16:30:00+01:00")

var (
	timeShape = regexp.MustCompile(`^(?i)(\d{4}-\d\d-\d\d)(?:T| +)(\d\d:\d\d)(?::(\d\d)(?:[.,](\d+))?)? *(?:Z|UTC|GMT|([+-])([01]\d|2[0-3])(?::?([0-5]\d))?)$`)

	// lookalikes are what word processors and web pages put in place of a minus and a space.
	lookalikes = strings.NewReplacer("\u2212", "-", "\u2010", "-", "\u2011", "-", "\u2013", "-", "\u00a0", " ", "\u202f", " ")
)

// maxFraction is the most digits after the second that fit in a Task's executionTime.
const maxFraction = 30

// Time reads an instant, and returns it with its strict RFC 3339 form. That is text itself, if text is strict.
func Time(text string) (strict string, instant time.Time, err error) {
	parts := timeShape.FindStringSubmatch(strings.TrimSpace(lookalikes.Replace(text)))
	if parts == nil {
		return "", time.Time{}, ErrTime
	}
	date, clock, second, fraction, zone := parts[1], parts[2], cmp.Or(parts[3], "00"), "", "Z"
	if digits := parts[4]; digits != "" {
		fraction = "." + digits[:min(len(digits), maxFraction)]
	}
	if sign := parts[5]; sign != "" {
		zone = sign + parts[6] + ":" + cmp.Or(parts[7], "00")
	}
	leap := second == "60"
	if leap {
		second = "59"
	}

	strict = date + "T" + clock + ":" + second + fraction + zone
	if instant, err = time.Parse(time.RFC3339, strict); err != nil {
		return "", time.Time{}, fmt.Errorf("%w, on a day and at an hour that exist", ErrTime)
	}
	if leap {
		instant = instant.Add(time.Second)
		strict = instant.Format(time.RFC3339Nano)
	}
	if year := instant.UTC().Year(); year < 1 || max(year, instant.Year()) > 9999 {
		return "", time.Time{}, fmt.Errorf("%w, within the years 1 to 9999 in UTC", ErrTime)
	}
	return strict, instant, nil
}
