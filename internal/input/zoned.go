package input

import (
	"errors"
	"regexp"
	"strings"
)

// errTag completes a sentence that begins with a field's name.
var errTag = errors.New("may have one time zone in brackets after it, such as 2027-02-10T16:30:00+01:00[Europe/Berlin]")

var (
	// suffixShape is RFC 9557's: a zone or an offset, and then tags. A tag marked with ! must be
	// understood, so the only such tag that passes is the usual calendar.
	suffixShape = regexp.MustCompile(`^(?:\[!?(?:[+-]\d\d:\d\d|([^\[\]=!]+))\])?(?:\[[a-z_][a-z0-9_-]*=[A-Za-z0-9-]+\]|\[!u-ca=(?:iso8601|gregory)\])*$`)
	localShape  = regexp.MustCompile(`^(?i)\d{4}-\d\d-\d\d(?:T| +)\d\d:\d\d(?::\d\d(?:[.,]\d+)?)?$`)
)

// Zoned is a time that may lack an offset, and may name a zone.
type Zoned struct {
	// Strict is the time in strict RFC 3339, but with no offset if Local.
	Strict string
	Local  bool
	// Zone is the name in brackets, if any. It may be unknown.
	Zone string
}

// ZonedTime reads what Time does, a local time, and either with a suffix such as [Europe/Berlin].
func ZonedTime(text string) (zoned Zoned, err error) {
	text = strings.TrimSpace(lookalikes.Replace(text))
	if at := strings.IndexByte(text, '['); at > 0 {
		parts := suffixShape.FindStringSubmatch(text[at:])
		if parts == nil {
			return zoned, errTag
		}
		text, zoned.Zone = strings.TrimSpace(text[:at]), parts[1]
	}
	if zoned.Local = localShape.MatchString(text); zoned.Local {
		text += "Z"
	}
	if zoned.Strict, _, err = Time(text); zoned.Local {
		zoned.Strict = strings.TrimSuffix(zoned.Strict, "Z")
	}
	return zoned, err
}
