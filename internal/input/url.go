package input

import (
	"regexp"
	"strings"
)

// hasScheme does not take the host of "localhost:8080" for a scheme, and does take a mistyped "http:/".
var hasScheme = regexp.MustCompile(`^(?i)([a-z][a-z0-9+.-]*:[/\\]|https?:[^0-9]|(mailto|javascript|data|file):[^0-9])`)

// lostColon is a scheme that would otherwise be taken for a host.
var lostColon = regexp.MustCompile(`^(?i)https?;?//`)

// URL gives an address with no scheme the one that the original assumes.
func URL(text string) string {
	if text = strings.TrimSpace(text); hasScheme.MatchString(text) || lostColon.MatchString(text) {
		return text
	}
	return "http://" + strings.TrimPrefix(text, "//")
}
