package rest

import (
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
)

// These bound a warning, as proxies refuse a reply with large headers.
const (
	maxWarnedFields = 10
	maxWarnedName   = 40
)

var (
	strictPreference = regexp.MustCompile(`(?i)(^|,)\s*handling\s*=\s*"?strict"?\s*($|[,;])`)

	// notPlain is what could end a header's quoted text, or garble a terminal.
	notPlain = regexp.MustCompile(`[^ -~]|["\\]`)
)

// setWarning gives a reply the Warning header, unless text is empty.
func setWarning(w http.ResponseWriter, text string) {
	if text != "" {
		w.Header().Set("Warning", `299 - "`+notPlain.ReplaceAllString(strings.ReplaceAll(text, `"`, "'"), "?")+`"`)
	}
}

// prefersStrict reports whether the caller would rather be refused than warned (RFC 7240).
func prefersStrict(r *http.Request) bool {
	return slices.ContainsFunc(r.Header.Values("Prefer"), strictPreference.MatchString)
}

// warn names the fields that the request has in vain. The warning is plain ASCII, and empty if there are none.
func (o *createRequest) warn(strict bool) (warning string, err error) {
	if len(o.Ignored) == 0 {
		return "", nil
	}
	var names []string
	for _, name := range o.Ignored[:min(len(o.Ignored), maxWarnedFields)] {
		if name = notPlain.ReplaceAllString(name, "?"); len(name) > maxWarnedName {
			name = name[:maxWarnedName] + "..."
		}
		names = append(names, "'"+name+"'")
	}
	list := strings.Join(names, ", ")
	if more := len(o.Ignored) - len(names); more > 0 {
		list += fmt.Sprintf(" and %d more", more)
	}
	if strict {
		return "", invalid("not a field of a %s: %s; correct it or leave it out, as /openapi.json lists the fields", o.Type, list)
	}
	return fmt.Sprintf("ignored, as not a field of a %s: %s", o.Type, list), nil
}
