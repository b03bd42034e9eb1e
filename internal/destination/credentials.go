package destination

import (
	"slices"
	"strings"
	"time"

	"golang.org/x/time/rate"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/secrets"
	"github.com/tasker-operator/tasker/internal/sender"
)

// credentials is one version of a Destination, with one version of each of its Secrets. It never changes.
type credentials struct {
	generation int64
	// from is the Secrets that it was made from, without their data.
	from []secrets.Version
	// invalid is set if one of them has a value that cannot be used. The rest is then of no use.
	invalid Problem

	headers     []sender.Header
	signingKeys []sender.SigningKey
	// secrets is what a reply must not show.
	secrets []string
	// tls, tokens and pace are nil if the Destination has no use for them.
	tls    *sender.TLS
	tokens *tokenSource
	pace   *rate.Limiter
}

// isCurrent reports whether c was made from this Destination and its Secrets as reader finds them.
func (c *credentials) isCurrent(destination *v1alpha1.Destination, reader *secrets.Reader) bool {
	return c != nil && c.generation == destination.Generation && reader.Unchanged(c.from)
}

// problemAt is why c cannot be used at a time. It is empty if it can.
func (c *credentials) problemAt(now time.Time) Problem {
	if c.invalid != (Problem{}) {
		return c.invalid
	}
	return certificateProblem(c.tls, now)
}

// newCredentials leaves its failure, if it has one, in reader.
func (t *Tracker) newCredentials(destination *v1alpha1.Destination, reader *secrets.Reader) *credentials {
	spec := &destination.Spec
	c := &credentials{generation: destination.Generation, signingKeys: reader.SigningKeys(spec.SigningSecretRef)}
	var headers []v1alpha1.Header
	for _, header := range spec.Headers {
		headers = append(headers, v1alpha1.Header(header))
	}
	c.headers, c.secrets = reader.Headers(headers)

	var clientSecret string
	if spec.OAuth2 != nil {
		clientSecret = reader.Text(&spec.OAuth2.ClientSecretRef, secrets.MaxCredential)
	}
	var authorities []byte
	if spec.TLS != nil {
		c.tls, authorities = readTLS(spec.TLS, reader)
	}
	switch {
	case reader.Failure() != nil:
		c.invalid = Problem{string(reader.Failure().Reason), reader.Failure().Message}
	case spec.OAuth2 != nil:
		c.tokens = t.newTokenSource(t.newOAuth2Client(spec.OAuth2, clientSecret, c.tls, authorities).fetch)
	case spec.ServiceAccountToken != nil:
		c.tokens = t.newTokenSource(t.serviceAccountToken(keyIn(destination, spec.ServiceAccountToken.Name), spec.URLPrefix))
	}
	c.pace, c.from = newPace(spec), reader.Versions()
	return c
}

// apply returns a Task's request as the Destination has it sent. token is empty if it has none.
func (c *credentials) apply(own *sender.Request, token string) *sender.Request {
	request, headers := *own, c.headers
	request.TLS, request.Secrets = c.tls, slices.Concat(own.Secrets, c.secrets)
	if token != "" {
		headers, request.Secrets = append(slices.Clip(headers), sender.Header{Name: "Authorization", Value: "Bearer " + token}), append(request.Secrets, token)
	}
	request.Headers = append(slices.DeleteFunc(slices.Clone(own.Headers), func(h sender.Header) bool {
		return slices.ContainsFunc(headers, func(wins sender.Header) bool { return strings.EqualFold(h.Name, wins.Name) })
	}), headers...)
	if c.signingKeys != nil {
		request.SigningKeys = c.signingKeys
	}
	return &request
}
