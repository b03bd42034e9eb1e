package schedule

import (
	"errors"
	"path"
	"regexp"
	"strings"
	"sync"
	"time"
)

// maxZoneName is the schema's limit.
const maxZoneName = 64

// ErrZone is what the error for an unknown zone wraps. Both complete a sentence that begins with a field's name.
var ErrZone = errors.New("must be an IANA time zone, such as Europe/Berlin or America/New_York")

var (
	zones = sync.OnceValue(func() *zoneIndex { return newZoneIndex(zoneinfos()) })

	// separator is what people write in many ways. The sign of an offset, as in Etc/GMT-5, is none.
	separator = regexp.MustCompile(`[^a-z0-9+-]|-([a-z])`)
)

// Zone returns the time zone with an IANA name. Its error offers the name that may have been meant.
func Zone(name string) (*time.Location, error) {
	if zone := zones().find(name); zone != nil {
		return zone, nil
	}
	return nil, unknownZoneError(name)
}

// unknownZoneError is a name. It looks for the right one only when it is shown, which most are not.
type unknownZoneError string

func (e unknownZoneError) Unwrap() error { return ErrZone }

func (e unknownZoneError) Error() string {
	if meant := zones().suggest(string(e)); meant != "" {
		return "must be an IANA time zone (did you mean " + meant + "?)"
	}
	return ErrZone.Error()
}

// zoneIndex knows every name from the start, so an unknown one costs neither a read nor memory.
type zoneIndex struct {
	// loaders read a zone's file once. They return nil for what is no zone.
	loaders map[string]func() *time.Location
	// byName and byCity have the names under their simplified forms.
	byName, byCity map[string][]string
}

// newZoneIndex takes each zone from the first copy that has it.
func newZoneIndex(copies []Zoneinfo) *zoneIndex {
	x := &zoneIndex{loaders: map[string]func() *time.Location{}, byName: map[string][]string{}, byCity: map[string][]string{}}
	for _, info := range copies {
		for _, name := range info.Names() {
			if x.loaders[name] == nil {
				x.add(name, copies)
			}
		}
	}
	return x
}

func (x *zoneIndex) add(name string, copies []Zoneinfo) {
	x.loaders[name] = sync.OnceValue(func() *time.Location {
		for _, info := range copies {
			if zone, err := info.Load(name); err == nil {
				return zone
			}
		}
		return nil
	})
	whole, city := simplify(name), simplify(path.Base(name))
	x.byName[whole] = append(x.byName[whole], name)
	if !strings.HasPrefix(name, "Etc/") { // Etc/GMT+5 is the opposite of what people mean by GMT+5
		x.byCity[city] = append(x.byCity[city], name)
	}
}

func (x *zoneIndex) find(name string) *time.Location {
	if load := x.loaders[name]; load != nil {
		return load()
	}
	return nil
}

// suggest returns the one zone that differs from text only in case and separators, or else the one with its city.
func (x *zoneIndex) suggest(text string) string {
	if len(text) > maxZoneName {
		return ""
	}
	for _, names := range [][]string{x.byName[simplify(text)], x.byCity[simplify(path.Base(text))]} {
		if len(names) == 1 && x.find(names[0]) != nil {
			return names[0]
		}
	}
	return ""
}

func simplify(name string) string { return separator.ReplaceAllString(strings.ToLower(name), "$1") }
