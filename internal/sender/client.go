package sender

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"net"
	"net/http"
	"net/url"
	"strings"
)

// TLS is whom a request trusts, and whom it shows itself as. Connections are shared only between
// requests that point to the same one.
type TLS struct {
	// Roots is nil for the system's.
	Roots       *x509.CertPool
	Certificate *tls.Certificate
}

// config takes a nil t for the system's authorities and no client certificate.
func (t *TLS) config() *tls.Config {
	// IIS renegotiates to ask for a client certificate.
	config := &tls.Config{MinVersion: tls.VersionTLS12, Renegotiation: tls.RenegotiateFreelyAsClient}
	if t == nil {
		return config
	}
	config.RootCAs = t.Roots
	if t.Certificate != nil {
		// Given as Certificates, it would be withheld silently from a server that names other authorities.
		config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return t.Certificate, nil }
	}
	return config
}

// Client returns an HTTP client for a call that is no webhook, such as one for a token. It has the
// Sender's guard and proxies, and follows no redirect.
func (s *Sender) Client(own *TLS) *http.Client {
	return &http.Client{
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		Transport: &http.Transport{
			DisableKeepAlives:      true,
			TLSClientConfig:        own.config(),
			MaxResponseHeaderBytes: maxReplyHead,
			DialContext: func(ctx context.Context, _, address string) (net.Conn, error) {
				c, err := s.connect(ctx, address)
				if err != nil {
					return nil, err
				}
				return c.stream, nil
			},
			Proxy: func(request *http.Request) (*url.URL, error) {
				target, err := ParseURL(request.URL.String())
				if err != nil {
					return nil, err
				}
				via, err := s.routeTo(target)
				if err != nil || via.proxy == nil {
					return nil, err
				}
				return &url.URL{Scheme: via.proxy.Scheme, User: via.proxy.User, Host: via.proxy.Address}, nil
			},
		},
	}
}

// Describe puts an error of such a call in fixed words, which quote nothing that the server sent. They
// call the server by the given name.
func Describe(err error, server string) string {
	return strings.ReplaceAll(classifyError(context.Background(), err).Message, "receiver", server)
}

// MayWantCertificate reports whether a server refused a handshake as it would for want of a client certificate.
func MayWantCertificate(err error) bool {
	alert := alertOf(err)
	return alert == "tls: certificate required" || alert == "tls: bad certificate" || alert == "tls: handshake failure"
}
