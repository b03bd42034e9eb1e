package rest

import (
	"io"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/tasker-operator/tasker/internal/input"
)

// A route that changes something may ignore a foreign parameter, as the original does. It must never ignore one
// that asks it to do less, or to do it later. The route table puts every such route behind guarded.

const dryRunName = "dry_run"

// dryRunInText finds the key and its value in JSON, in a form or in a multipart form.
var dryRunInText = regexp.MustCompile(`(?i)(?:^|[&"'{])dry[-_]?run\b["'\s:=]*(\w*)`)

// guarded refuses what the route's handler would ignore.
func (route route) guarded() handler {
	method, path, _ := strings.Cut(route.pattern, " ")
	if method == http.MethodGet {
		return route.handler
	}
	namesOne := strings.Contains(path, "{id}")
	return func(w http.ResponseWriter, r *http.Request) error {
		query := r.URL.Query()
		for _, p := range writtenParameters(r.URL.RawQuery) {
			switch {
			case slices.Contains(route.takes, p.name) && slices.Contains(query[p.name], p.value):
			case asksForDryRun(p.name, p.value):
				return route.refuseDryRun(p.name)
			case namesOne && p.restricts():
				return invalid("this route would ignore %s as it is given here, so nothing was changed; leave it out, or see /openapi.json for what the route takes", quote(p.name))
			}
		}
		for name := range r.Header {
			if asksForDryRun(strings.TrimPrefix(name, "X-"), r.Header.Get(name)) {
				return route.refuseDryRun(name)
			}
		}
		// Every other handler reads its body, and refuses the key there.
		if method == http.MethodDelete && namesOne && bodyAsksForDryRun(r) {
			return route.refuseDryRun(dryRunName)
		}
		return route.handler(w, r)
	}
}

func (route route) refuseDryRun(name string) error {
	if slices.Contains(route.takes, dryRunName) {
		return invalid("%s would be ignored as it is given here, so nothing was changed; put dry_run=true in the URL", quote(name))
	}
	return noDryRun(name)
}

func noDryRun(name string) error {
	return invalid("this route has no dry run, so it refuses %s and has changed nothing; only DELETE /tasks and POST /tasks/resend take dry_run", quote(name))
}

// parameter is a name and a value of a query.
type parameter struct{ name, value string }

// writtenParameters also returns those that url.ParseQuery drops, or takes for a part of another's value.
func writtenParameters(query string) (all []parameter) {
	for pair := range strings.FieldsFuncSeq(query, func(r rune) bool { return r == '&' || r == ';' || r == '?' }) {
		name, value, _ := strings.Cut(pair, "=")
		all = append(all, parameter{unescape(name), unescape(value)})
	}
	return all
}

func unescape(text string) string {
	if plain, err := url.QueryUnescape(text); err == nil {
		return plain
	}
	return text
}

// letters makes one word of dry_run, dryRun and Dry-Run.
func letters(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

func asksForDryRun(name, value string) bool { return letters(name) == "dryrun" && !saysNo(value) }

func saysNo(value string) bool {
	return slices.Contains([]string{"false", "0", "no", "none", "null"}, strings.ToLower(strings.Trim(value, `"`)))
}

// bodyAsksForDryRun is for a route that has no other use for its body.
func bodyAsksForDryRun(r *http.Request) bool {
	text, _ := io.ReadAll(io.LimitReader(input.UTF8(r.Body), smallRequest)) // what has arrived is enough to judge
	found := dryRunInText.FindSubmatch(text)
	return found != nil && !saysNo(string(found[1]))
}

// restricts reports whether p reads as a condition or a time. A client's own from=billing or reason=refund does not.
func (p parameter) restricts() bool {
	switch name := letters(p.name); name {
	case "state", "labels", "label", "selector", "labelselector", "fieldselector", "executiontime", "delayseconds":
		return true
	case "reason":
		return reasonShape.MatchString(p.value) && unicode.IsUpper(rune(p.value[0]))
	default:
		selection, err := parseFilter(url.Values{name: {p.value}})
		return err == nil && selection.given && p.value != ""
	}
}

// refuseDryRun is for the keys of a body that are otherwise ignored.
func (o others) refuseDryRun() error {
	for name, value := range o {
		if asksForDryRun(name, string(value)) {
			return noDryRun(name)
		}
	}
	return nil
}
