package sender

import (
	"strings"
)

// MaxDecodings is how often a path is decoded, to see where it may lead. Each time costs a pass over it.
const MaxDecodings = 5

// Prefix is a part of one receiver: an origin, and a path with all that is under it.
type Prefix struct {
	// Origin keeps a host's trailing dot. In a cluster, "billing" and "billing." are different hosts.
	Origin string
	// Path has no trailing slash, so it is empty for the whole origin.
	Path string
}

// Prefix is the one that holds u and all that is under it.
func (u *URL) Prefix() Prefix {
	return Prefix{Origin: u.Scheme + "://" + u.Address, Path: strings.TrimSuffix(upperEscapes(u.Path), "/")}
}

// Matches reports whether u, as it is sent, begins with the prefix by whole segments.
func (p Prefix) Matches(u *URL) bool { return p.Holds(u.Prefix()) }

// Holds reports whether other is the prefix, or lies under it.
func (p Prefix) Holds(other Prefix) bool {
	rest, begins := strings.CutPrefix(other.Path, p.Path)
	return begins && (rest == "" || rest[0] == '/') && other.Origin == p.Origin
}

// Contains reports whether u matches, and stays under the prefix however a server decodes it.
func (p Prefix) Contains(u *URL) bool {
	return p.Matches(u) && (p.Path == "" || !climbsOut(u.Path[len(p.Path):]))
}

// climbsOut reports whether some reading of a path leads above its start. Servers differ: they may
// decode it more than once, take a backslash for a slash, and drop what follows a semicolon.
// A path that is encoded more often than MaxDecodings may hide anything, so it counts as climbing out.
func climbsOut(path string) bool {
	depth, climbs, hidesSlash := 0, false, false
	for segment := range strings.SplitSeq(path, "/") {
		decoded, ok := decodeFully(segment)
		if !ok {
			return true
		}
		decoded = strings.ReplaceAll(decoded, `\`, "/")
		hidesSlash = hidesSlash || strings.Contains(decoded, "/")
		for part := range strings.SplitSeq(decoded, "/") {
			if end := strings.IndexAny(part, ";?#\x00"); end >= 0 {
				part = part[:end]
			}
			switch strings.TrimSpace(part) {
			case "..":
				depth, climbs = depth-1, true
				if depth < 0 {
					return true
				}
			case "", ".":
			default:
				depth++
			}
		}
	}
	return climbs && hidesSlash // then the depth depends on who decodes what, and in which order
}

// looseSpellings are what some servers take for ASCII: IIS's %u escapes, overlong UTF-8 and full-width
// forms. One that parses a decoded path as a browser would also drops tabs and line breaks.
var looseSpellings = strings.NewReplacer(
	"%u00", "%", "%U00", "%", "\xc0\xae", ".", "\xc0\xaf", "/", "\xc1\x9c", `\`,
	"\uff0e", ".", "\uff0f", "/", "\uff3c", `\`, "\t", "", "\r", "", "\n", "",
)

// decodeFully decodes a segment until it stops changing. It returns false if MaxDecodings are too few for that.
func decodeFully(segment string) (string, bool) {
	if !strings.Contains(segment, "%") { // all else that looseSpellings knows was escaped when the URL was parsed
		return segment, true
	}
	for range MaxDecodings + 1 {
		decoded := looseSpellings.Replace(unescape(segment))
		if decoded == segment {
			return segment, true
		}
		segment = decoded
	}
	return "", false
}

// Secured is u with https in place of http.
func (u *URL) Secured() *URL {
	secured := *u
	secured.Scheme = "https"
	if host, isDefault := strings.CutSuffix(u.Address, ":80"); isDefault {
		secured.Address = host + ":443"
	}
	return &secured
}
