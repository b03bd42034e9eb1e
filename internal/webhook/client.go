package webhook

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"net"
	"net/http"
	"net/url"
)

// TLS is whom a request trusts, and whom it shows itself as. Connections are shared only between
// requests that point to the same one.
type TLS struct {
	// Roots is nil for the system's.
	Roots       *x509.CertPool
	Certificate *tls.Certificate
}

// Client returns an HTTP client for a call that is no webhook, such as one for a token. It has the
// Sender's guard and proxies, and follows no redirect. roots is nil for the system's.
func (s *Sender) Client(roots *x509.CertPool) *http.Client {
	return &http.Client{
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		Transport: &http.Transport{
			DisableKeepAlives: true,
			TLSClientConfig:   &tls.Config{RootCAs: roots, MinVersion: tls.VersionTLS12},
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

// Describe puts an error of such a call in fixed words, which quote nothing that the server sent.
func Describe(err error) string { return classifyError(context.Background(), err).Message }
