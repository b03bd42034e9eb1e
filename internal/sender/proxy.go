package sender

import (
	"cmp"
	"net/netip"
	"net/url"
	"os"
	"regexp"
	"strings"

	"golang.org/x/net/http/httpproxy"
)

// route is the way to one receiver.
type route struct {
	target *URL
	// proxy is nil for a direct connection.
	proxy *URL
	tls   *TLS
}

// routeKey is equal for the routes that may share a connection.
type routeKey struct {
	scheme, address string
	tls             *TLS
}

func (r *route) key() routeKey { return routeKey{r.target.Scheme, r.target.Address, r.tls} }

// forwards reports whether the request itself goes to an HTTP proxy, with no tunnel.
func (r *route) forwards() bool { return r.proxy != nil && !r.socks() && r.target.Scheme == "http" }

func (r *route) socks() bool { return strings.HasPrefix(r.proxy.Scheme, "socks") }

func (r *route) proxyHeaders() []Header {
	if r.proxy.User == nil {
		return nil
	}
	return []Header{{"Proxy-Authorization", basicAuth(r.proxy.User)}}
}

// routeTo also checks what can be checked when only a proxy will be dialled: a URL's literal address.
func (s *Sender) routeTo(target *URL) (*route, error) {
	if literal, err := netip.ParseAddr(target.Hostname()); err == nil && !s.options.Guard.Permits(literal) {
		return nil, errDenied
	}
	proxy, err := s.proxies.choose(target)
	return &route{target: target, proxy: proxy}, err
}

// proxies is what the environment says, as curl and the original read it.
type proxies struct {
	byScheme map[string]string
	// applies returns nil for loopback, and for a host in NO_PROXY.
	applies func(*url.URL) (*url.URL, error)
}

// leadingDot makes ".example.org" cover only subdomains in Go, and example.org too in curl and the original.
var leadingDot = regexp.MustCompile(`(^|[, ])\.`)

// trailingDot ends a fully qualified name. Go would take that for another name, and curl does not.
var trailingDot = regexp.MustCompile(`\.([,: ]|$)`)

func withoutTrailingDots(hosts string) string { return trailingDot.ReplaceAllString(hosts, "$1") }

func proxiesFromEnvironment() proxies {
	variable := func(name string) string {
		return strings.TrimSpace(cmp.Or(os.Getenv(name), os.Getenv(strings.ToLower(name))))
	}
	all := variable("ALL_PROXY")
	// httpproxy only matches NO_PROXY here. Given a proxy that it cannot parse, it would go direct silently.
	exceptions := httpproxy.Config{HTTPProxy: "proxy", NoProxy: withoutTrailingDots(leadingDot.ReplaceAllString(variable("NO_PROXY"), "$1"))}
	return proxies{
		byScheme: map[string]string{"http": cmp.Or(variable("HTTP_PROXY"), all), "https": cmp.Or(variable("HTTPS_PROXY"), all)},
		applies:  exceptions.ProxyFunc(),
	}
}

// choose returns nil if target is to be dialled directly.
func (p proxies) choose(target *URL) (*URL, error) {
	setting := p.byScheme[target.Scheme]
	if setting == "" {
		return nil, nil
	}
	if proxied, err := p.applies(&url.URL{Scheme: "http", Host: withoutTrailingDots(target.Address)}); proxied == nil {
		return nil, err
	}
	if !strings.Contains(setting, "://") {
		setting = "http://" + setting
	}
	proxy, err := parseAnyScheme(setting)
	if err != nil {
		return nil, errBadProxy
	}
	return proxy, nil
}
