package action

import (
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"time"

	"golang.org/x/net/http/httpguts"
	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"
	authenticationv1 "k8s.io/api/authentication/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/webhook"
)

const (
	// tokenTimeout bounds a request for a token.
	tokenTimeout = 10 * time.Second

	// A request that failed is not made again for a second, which doubles up to maxTokenPause.
	maxTokenPause = 8 * time.Second

	// accountTokenLife is the shortest that Kubernetes allows.
	accountTokenLife = 10 * time.Minute
)

// fetchToken returns a bearer token, and its expiry if it has one. Its error is fit to be published.
type fetchToken func(context.Context) (token string, expiry time.Time, err error)

// tokenSource reuses a token until it expires. oauth2.ReuseTokenSource cannot drop one that a receiver
// has refused, and makes every caller wait out its own failure in turn.
type tokenSource struct {
	fetch fetchToken
	// current holds the latest result. Whoever has taken it out may replace it.
	current chan tokenResult
}

type tokenResult struct {
	token string
	err   error
	// until is zero for a token that does not expire.
	until time.Time
	pause time.Duration
}

func newTokenSource(fetch fetchToken) *tokenSource {
	s := &tokenSource{fetch: fetch, current: make(chan tokenResult, 1)}
	s.current <- tokenResult{}
	return s
}

func (s *tokenSource) token(ctx context.Context) (string, error) {
	var last tokenResult
	select {
	case last = <-s.current:
		defer func() { s.current <- last }()
	case <-ctx.Done():
		return "", ctx.Err()
	}
	if last == (tokenResult{}) || !last.until.IsZero() && time.Now().After(last.until) {
		bounded, cancel := context.WithTimeout(ctx, tokenTimeout)
		defer cancel()
		switch token, expiry, err := s.fetch(bounded); {
		case ctx.Err() != nil:
			return "", ctx.Err()
		case err != nil:
			pause := min(max(2*last.pause, time.Second), maxTokenPause)
			last = tokenResult{err: err, pause: pause, until: time.Now().Add(pause)}
		case expiry.IsZero():
			last = tokenResult{token: token}
		default: // with a margin for the way to the receiver
			last = tokenResult{token: token, until: expiry.Add(-min(time.Until(expiry)/10, 30*time.Second))}
		}
	}
	return last.token, last.err
}

// discard drops a token that was refused, unless another has replaced it already.
func (s *tokenSource) discard(token string) {
	last := <-s.current
	if last.token == token {
		last = tokenResult{}
	}
	s.current <- last
}

// oauth2Errors are the codes of RFC 6749. Any other is the server's own text, which may echo a Secret.
var oauth2Errors = []string{"invalid_request", "invalid_client", "invalid_grant", "unauthorized_client", "unsupported_grant_type", "invalid_scope", "access_denied"}

// clientCredentials trusts the Destination's authorities as well as the system's. It shows no client
// certificate, as that belongs to the receiver.
func (b *Builder) clientCredentials(spec *v1alpha1.OAuth2, secret string, authorities []byte) fetchToken {
	config := &clientcredentials.Config{TokenURL: spec.TokenURL, ClientID: spec.ClientID, ClientSecret: secret, Scopes: spec.Scopes}
	if spec.Audience != "" {
		config.EndpointParams = url.Values{"audience": {spec.Audience}}
	}
	return func(ctx context.Context) (string, time.Time, error) {
		roots, err := x509.SystemCertPool()
		if err == nil {
			roots.AppendCertsFromPEM(authorities)
		}
		token, err := config.Token(context.WithValue(ctx, oauth2.HTTPClient, b.Sender.Client(roots)))
		refusal, refused := errors.AsType[*oauth2.RetrieveError](err)
		failed, unreached := errors.AsType[*url.Error](err)
		switch {
		case refused && slices.Contains(oauth2Errors, refusal.ErrorCode):
			err = fmt.Errorf("oauth2.tokenURL answered %d with %s; check clientID, the client secret, scopes and audience", refusal.Response.StatusCode, refusal.ErrorCode)
		case refused:
			err = fmt.Errorf("oauth2.tokenURL answered %d, with no token; check that address and its server", refusal.Response.StatusCode)
		case ctx.Err() != nil:
			err = fmt.Errorf("oauth2.tokenURL did not answer within %v", tokenTimeout)
		case unreached:
			err = fmt.Errorf("oauth2.tokenURL cannot be reached: %s", webhook.Describe(failed.Err))
		case err != nil || !httpguts.ValidHeaderFieldValue(token.AccessToken):
			err = errors.New("oauth2.tokenURL answered with no usable access_token; check that it is the token endpoint")
		default:
			return token.AccessToken, token.Expiry, nil
		}
		return "", time.Time{}, err
	}
}

// serviceAccountToken has the API server review each token for its own audiences. If it accepts one,
// the audience is the cluster's, and the receiver would get the account's rights.
func (b *Builder) serviceAccountToken(account cluster.Key, audience string) fetchToken {
	return func(ctx context.Context) (string, time.Time, error) {
		asked := time.Now()
		issued, err := cluster.Until(ctx, cluster.IsAnswer, func(ctx context.Context) (*authenticationv1.TokenRequest, error) {
			return b.API.Core.ServiceAccounts(account.Namespace).CreateToken(ctx, account.Name, &authenticationv1.TokenRequest{
				Spec: authenticationv1.TokenRequestSpec{Audiences: []string{audience}, ExpirationSeconds: new(int64(accountTokenLife.Seconds()))},
			}, metav1.CreateOptions{})
		})
		switch {
		case apierrors.IsForbidden(err):
			return "", asked, fmt.Errorf("ServiceAccount %[2]s has not opted in; allow it with: "+
				"kubectl -n %[1]s create role tasker-token-%[2]s --verb=create --resource=serviceaccounts/token --resource-name=%[2]s && "+
				"kubectl -n %[1]s create rolebinding tasker-token-%[2]s --role=tasker-token-%[2]s %[3]s", account.Namespace, account.Name, subjectFlag(err))
		case cluster.IsGone(err):
			return "", asked, fmt.Errorf("ServiceAccount %[2]s does not exist; make it with: kubectl -n %[1]s create serviceaccount %[2]s", account.Namespace, account.Name)
		case err != nil:
			return "", asked, fmt.Errorf("the control plane issued no token for ServiceAccount %s", account.Name)
		}
		review, err := b.API.TokenReviews.Create(ctx, &authenticationv1.TokenReview{Spec: authenticationv1.TokenReviewSpec{Token: issued.Status.Token}}, metav1.CreateOptions{})
		switch {
		case err != nil:
			return "", asked, errors.New("the operator could not check that the API server refuses the token; it needs the ClusterRole tasker-reviews")
		case review.Status.Authenticated:
			return "", asked, errors.New("urlPrefix is an audience of the API server, which would accept the token; use a prefix with another host or a path")
		}
		return issued.Status.Token, asked.Add(accountTokenLife), nil
	}
}
