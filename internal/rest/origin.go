package rest

import (
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
)

var crossSite = http.NewCrossOriginProtection()

// checkOrigin keeps other web sites from using a visitor's browser to reach this server: by posting
// to it, or by pointing a name of their own at its address.
func (s *server) checkOrigin(r *http.Request) error {
	if crossSite.Check(r) != nil {
		return refuse(http.StatusForbidden, "a page of another site may not write here; use this server's own page, or a client that is no browser")
	}
	if !s.Auth && (s.loopback || len(s.AllowedHosts) > 0) && !s.answersTo(hostName(r.Host)) {
		return refuse(http.StatusForbidden, "Host %s is not one of this server's names; add it to --allowed-hosts", quote(r.Host))
	}
	return nil
}

func (s *server) answersTo(name string) bool {
	if ip, err := netip.ParseAddr(name); err == nil && (ip.IsLoopback() || !s.loopback) {
		return true
	}
	return name == "" || name == "localhost" ||
		slices.ContainsFunc(s.AllowedHosts, func(allowed string) bool { return hostName(allowed) == name })
}

func hostName(host string) string {
	return strings.TrimSuffix(strings.ToLower((&url.URL{Host: strings.TrimSpace(host)}).Hostname()), ".")
}
