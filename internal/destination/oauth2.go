package destination

import (
	"context"
	"crypto/x509"
	"encoding/base64"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"golang.org/x/net/http/httpguts"
	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/secrets"
	"github.com/tasker-operator/tasker/internal/sender"
)

// maxTokenReply is how much of a token server's reply is read.
const maxTokenReply = 1 << 20

// authStyle is a way to send a client's id and secret.
type authStyle int

const (
	// encodedBasic form-encodes both before HTTP Basic, as RFC 6749 says.
	encodedBasic authStyle = iota
	// plainBasic leaves them as they are, as curl -u does.
	plainBasic
	inBody
)

// oauth2Client gets tokens by the client-credentials grant. Its tokenSource makes one call at a time.
type oauth2Client struct {
	spec   *v1alpha1.OAuth2
	secret string
	http   *http.Client
	now    func() time.Time
	// hasUnusedCertificate says that the Destination has a client certificate, which the token server is not shown.
	hasUnusedCertificate bool
	// styles are those to try. Once one has worked, it is the only one.
	styles []authStyle
}

// newOAuth2Client trusts the Destination's authorities as well as the system's. receiver is nil if it has no tls.
func (t *Tracker) newOAuth2Client(spec *v1alpha1.OAuth2, secret string, receiver *sender.TLS, authorities []byte) *oauth2Client {
	roots, err := x509.SystemCertPool()
	if err != nil {
		roots = x509.NewCertPool()
	}
	roots.AppendCertsFromPEM(authorities)
	own := &sender.TLS{Roots: roots}
	hasCertificate := receiver != nil && receiver.Certificate != nil
	if hasCertificate && spec.UseClientCertificate {
		own.Certificate = receiver.Certificate
	}
	styles := []authStyle{encodedBasic, plainBasic, inBody}
	if both := spec.ClientID + secret; url.QueryEscape(both) == both {
		styles = []authStyle{encodedBasic, inBody}
	}
	return &oauth2Client{
		spec: spec, secret: secret, http: t.Sender.Client(own), now: t.Now, styles: styles,
		hasUnusedCertificate: hasCertificate && !spec.UseClientCertificate,
	}
}

// fetch tries each style until one works. If none does, it reports the first answer, as the others most
// likely object to their style. The exception is an answer that no other style could change.
func (c *oauth2Client) fetch(ctx context.Context) (string, time.Duration, error) {
	var first *tokenError
	for _, style := range c.styles {
		token, err := c.ask(ctx, style)
		if err == nil && fitsHeader(token.AccessToken) {
			c.styles = []authStyle{style}
			return token.AccessToken, lifetimeOf(token), nil
		}
		failure := c.explain(ctx, err)
		if failure.inAnyStyle {
			return "", 0, failure
		}
		if first == nil {
			first = failure
		}
	}
	return "", 0, first
}

func fitsHeader(token string) bool {
	return len(token) <= secrets.MaxCredential && httpguts.ValidHeaderFieldValue(token)
}

func lifetimeOf(token *oauth2.Token) time.Duration {
	if token.Expiry.IsZero() {
		return 0
	}
	return time.Until(token.Expiry)
}

// ask makes one request. Left to choose the style, the library would report only the last answer.
func (c *oauth2Client) ask(ctx context.Context, style authStyle) (*oauth2.Token, error) {
	config := clientcredentials.Config{
		TokenURL: c.spec.TokenURL, ClientID: c.spec.ClientID, ClientSecret: c.secret, Scopes: c.spec.Scopes,
		EndpointParams: url.Values{}, AuthStyle: oauth2.AuthStyleInHeader,
	}
	for name, value := range c.spec.Parameters {
		config.EndpointParams.Set(name, value)
	}
	if c.spec.Audience != "" {
		config.EndpointParams.Set("audience", c.spec.Audience)
	}
	transport := tokenTransport{next: c.http.Transport}
	switch style {
	case plainBasic:
		transport.authorization = "Basic " + basicCredentials(c.spec.ClientID, c.secret)
	case inBody:
		config.AuthStyle = oauth2.AuthStyleInParams
	}
	client := *c.http
	client.Transport = transport
	return config.Token(context.WithValue(ctx, oauth2.HTTPClient, &client))
}

func basicCredentials(id, secret string) string {
	return base64.StdEncoding.EncodeToString([]byte(id + ":" + secret))
}

// tokenTransport does what the library has no option for. It can replace the Authorization header, and
// it labels a JSON reply as JSON, as the library takes text/plain for a form.
type tokenTransport struct {
	next http.RoundTripper
	// authorization is empty to keep the library's.
	authorization string
}

func (t tokenTransport) RoundTrip(request *http.Request) (*http.Response, error) {
	if t.authorization != "" {
		request = request.Clone(request.Context())
		request.Header.Set("Authorization", t.authorization)
	}
	reply, err := t.next.RoundTrip(request)
	if err != nil {
		return nil, err
	}
	body, err := io.ReadAll(io.LimitReader(reply.Body, maxTokenReply))
	_ = reply.Body.Close()
	if err != nil {
		return nil, err
	}
	text := strings.TrimLeft(string(body), "\ufeff \t\r\n")
	if strings.HasPrefix(text, "{") {
		reply.Header.Set("Content-Type", "application/json")
	}
	reply.Body = io.NopCloser(strings.NewReader(text))
	return reply, nil
}
