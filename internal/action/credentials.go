package action

import (
	"slices"
	"strings"
	"time"

	"golang.org/x/time/rate"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/sender"
)

// credentials is one version of a Destination, with one version of each of its Secrets. It never changes.
type credentials struct {
	generation int64
	// from is the Secrets that it was made from, without their data.
	from []secretVersion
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

type secretVersion struct{ name, version string }

// isCurrent reports whether c was made from this Destination and its Secrets as secrets finds them.
func (c *credentials) isCurrent(destination *v1alpha1.Destination, secrets *secretReader) bool {
	return c != nil && c.generation == destination.Generation && !slices.ContainsFunc(c.from, func(known secretVersion) bool {
		secret, err := secrets.cache.get(secrets.ctx, keyIn(destination, known.name), secrets.since)
		return err != nil || secret.ResourceVersion != known.version
	})
}

// problemAt is why c cannot be used at a time. It is empty if it can.
func (c *credentials) problemAt(now time.Time) Problem {
	if c.invalid != (Problem{}) {
		return c.invalid
	}
	return certificateProblem(c.tls, now)
}

// newCredentials leaves its failure, if it has one, in secrets.
func (b *Builder) newCredentials(destination *v1alpha1.Destination, secrets *secretReader) *credentials {
	spec := &destination.Spec
	c := &credentials{generation: destination.Generation, signingKeys: secrets.signingKeys(spec.SigningSecretRef)}
	var headers []v1alpha1.Header
	for _, header := range spec.Headers {
		headers = append(headers, v1alpha1.Header(header))
	}
	c.headers, c.secrets = secrets.headers(headers)

	var clientSecret string
	if spec.OAuth2 != nil {
		clientSecret = secrets.text(&spec.OAuth2.ClientSecretRef, maxCredential)
	}
	var authorities []byte
	if spec.TLS != nil {
		c.tls, authorities = readTLS(spec.TLS, secrets)
	}
	switch {
	case secrets.failure != nil:
		c.invalid = Problem{string(secrets.failure.Reason), secrets.failure.Message}
	case spec.OAuth2 != nil:
		c.tokens = b.newTokenSource(b.newOAuth2Client(spec.OAuth2, clientSecret, c.tls, authorities).fetch)
	case spec.ServiceAccountToken != nil:
		c.tokens = b.newTokenSource(b.serviceAccountToken(keyIn(destination, spec.ServiceAccountToken.Name), spec.URLPrefix))
	}
	c.pace = newPace(spec)
	for _, secret := range secrets.read {
		c.from = append(c.from, secretVersion{secret.Name, secret.ResourceVersion})
	}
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
