package destination

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"golang.org/x/oauth2"

	"github.com/tasker-operator/tasker/internal/outcome"
	"github.com/tasker-operator/tasker/internal/sender"
)

const (
	// maxTokenRetryAfter is the longest that a token server can ask to be left alone.
	maxTokenRetryAfter = time.Hour

	// echoLength is how many characters in a row a code must share with a secret to count as an echo of it.
	echoLength = 8

	certificateAdvice = "if it wants the certificate of tls.clientCertificateSecret, set oauth2.useClientCertificate"
)

var (
	// standardCodes are those of RFC 6749. Any other is the server's own text, which may echo a Secret.
	standardCodes = []string{"invalid_request", "invalid_client", "invalid_grant", "unauthorized_client", "unsupported_grant_type", "invalid_scope", "access_denied"}

	// accessCodes object to the access that was asked for, and not to the client's credentials.
	accessCodes = []string{"invalid_scope", "invalid_target", "invalid_resource"}

	shortCode = regexp.MustCompile(`^[A-Za-z_]{1,64}$`)
)

// tokenError is why a token server gave no token. Its message is fit to be published.
type tokenError struct {
	message    string
	retryAfter time.Duration
	// inAnyStyle says that it would not help to send the credentials in another style.
	inAnyStyle bool
}

func (e *tokenError) Error() string { return e.message }

// explain takes the library's error. That is nil for a token that no header can hold.
func (c *oauth2Client) explain(ctx context.Context, err error) *tokenError {
	refusal, refused := errors.AsType[*oauth2.RetrieveError](err)
	failed, unreached := errors.AsType[*url.Error](err)
	switch {
	case refused:
		return c.explainRefusal(refusal.Response, refusal.ErrorCode)
	case ctx.Err() != nil:
		return &tokenError{message: fmt.Sprintf("oauth2.tokenURL did not answer within %v", tokenTimeout), inAnyStyle: true}
	case unreached && sender.MayWantCertificate(failed.Err) && !c.spec.UseClientCertificate:
		return &tokenError{message: "oauth2.tokenURL refused the TLS handshake; " + certificateAdvice, inAnyStyle: true}
	case unreached:
		return &tokenError{message: "oauth2.tokenURL cannot be reached: " + sender.Describe(failed.Err, "token server")}
	}
	return &tokenError{message: "oauth2.tokenURL answered with no usable access_token and expires_in; check that it is the token endpoint"}
}

func (c *oauth2Client) explainRefusal(reply *http.Response, code string) *tokenError {
	status := reply.StatusCode
	answer, advice := fmt.Sprintf("%d, with no token", status), "check that address and its server"
	if c.mayShow(code) {
		answer = fmt.Sprintf("%d with %s", status, code)
	}
	var retryAfter time.Duration
	transient := outcome.IsTransient(int32(status)) //nolint:gosec // it has three digits
	if transient {
		retryAfter = min(sender.RetryAfter(reply.Header, c.now()), maxTokenRetryAfter)
	}
	switch {
	case retryAfter > 0:
		advice = fmt.Sprintf("because of its Retry-After, it is left alone for %v", retryAfter.Round(time.Second))
	case transient || code == "":
	case slices.Contains(accessCodes, code):
		advice = "check scopes, audience and parameters"
	case c.hasUnusedCertificate:
		advice = "check clientID, the client secret, scopes and audience; " + certificateAdvice
	default:
		advice = "check clientID, the client secret, scopes and audience"
	}
	// Another 5xx may be a server that fails when it misses the credentials in the body.
	busy := retryAfter > 0 || status == http.StatusTooManyRequests || status == http.StatusServiceUnavailable
	return &tokenError{
		message:    "oauth2.tokenURL answered " + answer + "; " + advice,
		retryAfter: retryAfter,
		inAnyStyle: busy || slices.Contains(accessCodes, code),
	}
}

// mayShow reports whether an error's code is a plain word that holds no form of the client's secret.
func (c *oauth2Client) mayShow(code string) bool {
	if slices.Contains(standardCodes, code) {
		return true
	}
	id := c.spec.ClientID
	sent := []string{c.secret, basicCredentials(id, c.secret), basicCredentials(url.QueryEscape(id), url.QueryEscape(c.secret))}
	return shortCode.MatchString(code) && !slices.ContainsFunc(sent, func(secret string) bool { return echoes(code, secret) })
}

// echoes reports whether code has a part of secret in it, in either case.
func echoes(code, secret string) bool {
	code, secret = strings.ToLower(code), strings.ToLower(secret)
	length := min(echoLength, len(code), len(secret))
	for start := range len(code) - length + 1 {
		if length > 0 && strings.Contains(secret, code[start:start+length]) {
			return true
		}
	}
	return false
}
