package sender

import (
	"cmp"
	"errors"
	"net"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/net/idna"
)

// URL is an address as it is sent. net/url cannot hold one: it refuses a stray %, and drops the
// escapes that were typed in a path as soon as one other character needs escaping.
type URL struct {
	Scheme string
	// User is decoded. It is nil if there is none.
	User *url.Userinfo
	// Host is the Host header: in ASCII, and with the port if one was typed.
	Host string
	// Address is what is dialled: the host in lower case, and its port.
	Address string
	// Path and Query keep the escapes that were typed. Query begins with its question mark.
	Path, Query string
}

// These errors complete "the URL is", and never quote it.
var (
	errBadURL = errors.New("not an http or https address with a valid host and port; " +
		"in a user or password, percent-encode / ? # and the backslash")
	errHiddenHost = errors.New("ambiguous, as its password seems to have # or ? in it; percent-encode the password")
)

// hiddenHost matches user:12#rest@host, which by the standard calls the host "user" at port 12.
var hiddenHost = regexp.MustCompile(`^[^/?#]*:[^/?#\]]*(#.*|\?[^=]*)@`)

// maxHostName is the longest name that DNS has. The time to convert one to ASCII grows with the square of its length.
const maxHostName = 253

var defaultPorts = map[string]string{"http": "80", "https": "443", "socks5": "1080", "socks5h": "1080"}

// ParseURL reads a webhook's address.
func ParseURL(text string) (*URL, error) {
	u, err := parseAnyScheme(text)
	if err == nil && u.Scheme != "http" && u.Scheme != "https" {
		return nil, errBadURL
	}
	return u, err
}

func parseAnyScheme(text string) (*URL, error) {
	scheme, rest, found := strings.Cut(strings.TrimSpace(text), "://")
	if strings.Contains(rest, "@") && hiddenHost.MatchString(rest) {
		return nil, errHiddenHost
	}
	authority := rest[:strings.IndexAny(rest+"/", "/?#")]
	u := &URL{Scheme: strings.ToLower(scheme)}
	u.Path, u.Query = splitTarget(rest[len(authority):])
	if !found || defaultPorts[u.Scheme] == "" || strings.Contains(authority, `\`) {
		return nil, errBadURL
	}
	if at := strings.LastIndexByte(authority, '@'); at >= 0 {
		user, password, _ := strings.Cut(authority[:at], ":")
		u.User, authority = url.UserPassword(unescape(user), unescape(password)), authority[at+1:]
	}
	u.Path = cmp.Or(u.Path, "/")
	return u, u.setHost(authority)
}

func (u *URL) setHost(typed string) error {
	parsed, err := url.Parse("//" + typed)
	if err != nil || parsed.Hostname() == "" {
		return errBadURL
	}
	name, port := parsed.Hostname(), parsed.Port()
	number, err := strconv.ParseUint(cmp.Or(port, defaultPorts[u.Scheme]), 10, 16)
	if err == nil && strings.ContainsFunc(name, func(r rune) bool { return r >= utf8.RuneSelf }) {
		name, err = hostInASCII(name)
	}
	if err != nil {
		return errBadURL
	}
	name, zone, _ := strings.Cut(name, "%")
	u.Host = strings.TrimSuffix(net.JoinHostPort(name, port), ":")
	u.Address = net.JoinHostPort(strings.TrimSuffix(strings.ToLower(name)+"%"+zone, "%"), strconv.FormatUint(number, 10))
	return nil
}

func hostInASCII(name string) (string, error) {
	if utf8.RuneCountInString(name) > maxHostName {
		return "", errBadURL
	}
	return idna.Lookup.ToASCII(name)
}

// Hostname is Address without its port.
func (u *URL) Hostname() string {
	name, _, _ := net.SplitHostPort(u.Address)
	return name
}

// Origin is the scheme, host and port, in one spelling for all that mean the same.
func (u *URL) Origin() string { return u.Scheme + "://" + strings.Replace(u.Address, ".:", ":", 1) }

// Origin is that of an address, or empty if the address is not valid.
func Origin(text string) string {
	if u, err := ParseURL(text); err == nil {
		return u.Origin()
	}
	return ""
}

var hasScheme = regexp.MustCompile(`^[a-zA-Z][a-zA-Z0-9+.-]*:`)

// follow resolves a Location header against u. It keeps u's credentials, and takes none from a receiver.
func (u *URL) follow(location string) (*URL, error) {
	if strings.HasPrefix(location, "//") {
		location = u.Scheme + ":" + location
	}
	if hasScheme.MatchString(location) {
		next, err := ParseURL(location)
		if err == nil {
			next.User = u.User
		}
		return next, err
	}
	next := *u
	path, query := splitTarget(location)
	if path != "" || query != "" {
		// Given as plain text, the paths come back with their escapes as they were.
		next.Path, next.Query = (&url.URL{Path: u.Path}).ResolveReference(&url.URL{Path: path}).Path, query
	}
	return &next, nil
}

// splitTarget drops the fragment, and escapes what a request line cannot hold.
func splitTarget(target string) (path, query string) {
	target, _, _ = strings.Cut(target, "#")
	end := strings.IndexByte(target+"?", '?')
	return escape(target[:end], escapedInPath), escape(target[end:], escapedInQuery)
}
