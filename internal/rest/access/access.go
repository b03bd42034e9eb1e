// Package access asks the API server who is behind a bearer token, and what they may do.
//
// k8s.io/apiserver has the same, but brings CEL, gRPC and tracing into a program that needs two calls.
package access

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	authenticationv1 "k8s.io/api/authentication/v1"
	authorizationv1 "k8s.io/api/authorization/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	authenticationclient "k8s.io/client-go/kubernetes/typed/authentication/v1"
	authorizationclient "k8s.io/client-go/kubernetes/typed/authorization/v1"
	"k8s.io/client-go/rest"

	"github.com/tasker-operator/tasker/internal/throttle"
)

const (
	// memory is how long a review is reused, and so how long a revoked token or role goes on working.
	memory = 10 * time.Second

	// remembered bounds the reviews of each kind that are kept.
	remembered = 4096

	reviewTimeout = 3 * time.Second

	// reviewsPerSecond keeps strangers with made-up tokens from crowding out the operator's claims.
	reviewsPerSecond = 200

	// reviewWait is short, because a request can still be refused as busy after its two reviews.
	reviewWait  = 300 * time.Millisecond
	reviewWidth = 32
)

// ErrUnknown says that a request has no token that the cluster accepts.
var ErrUnknown = errors.New("send a bearer token that the cluster accepts, such as that of: kubectl create token SERVICE-ACCOUNT")

// Reviewer makes TokenReviews and SubjectAccessReviews, and briefly remembers them. When too many
// are waiting, its methods fail with throttle.ErrBusy.
type Reviewer struct {
	tokens   authenticationclient.TokenReviewInterface
	access   authorizationclient.SubjectAccessReviewInterface
	callers  *answers[digest, *Caller]
	verdicts *answers[question, bool]
}

// digest stands for a token, which is not kept.
type digest [sha256.Size]byte

type question struct {
	digest  digest
	request Request
}

// NewReviewer returns a Reviewer for a cluster.
func NewReviewer(config *rest.Config) (*Reviewer, error) {
	config = rest.CopyConfig(config)
	config.QPS, config.Burst = reviewsPerSecond, 4*reviewsPerSecond
	authentication, err := authenticationclient.NewForConfig(config)
	if err != nil {
		return nil, err
	}
	authorization, err := authorizationclient.NewForConfig(config)
	if err != nil {
		return nil, err
	}
	queue := throttle.New(throttle.Options{Width: reviewWidth, Wait: reviewWait, PerSecond: 4 * reviewsPerSecond})
	return &Reviewer{
		tokens: authentication.TokenReviews(), access: authorization.SubjectAccessReviews(),
		callers: newAnswers[digest, *Caller](queue), verdicts: newAnswers[question, bool](queue),
	}, nil
}

// Caller is someone whom the cluster knows.
type Caller struct {
	authenticationv1.UserInfo
	reviewer *Reviewer
	digest   digest
}

// Identify returns the caller of a request, or ErrUnknown.
func (r *Reviewer) Identify(request *http.Request) (*Caller, error) {
	scheme, token, _ := strings.Cut(request.Header.Get("Authorization"), " ")
	if token = strings.TrimSpace(token); token == "" || !strings.EqualFold(scheme, "Bearer") {
		return nil, ErrUnknown
	}
	digest := sha256.Sum256([]byte(token))
	caller, err := r.callers.recall(request.Context(), digest, func(ctx context.Context) (*Caller, error) {
		review, err := r.tokens.Create(ctx, &authenticationv1.TokenReview{Spec: authenticationv1.TokenReviewSpec{Token: token}}, metav1.CreateOptions{})
		if err != nil || !review.Status.Authenticated {
			return nil, err
		}
		return &Caller{UserInfo: review.Status.User, reviewer: r, digest: digest}, nil
	})
	if err == nil && caller == nil {
		err = ErrUnknown
	}
	return caller, err
}

// Request is what a caller wants to do: a verb on a resource, or on Path.
type Request struct {
	Verb                             string
	Namespace, Group, Resource, Name string
	Path                             string
}

func (r Request) String() string {
	if r.Path != "" {
		return r.Verb + " " + r.Path
	}
	return fmt.Sprintf("%s %s in namespace %s", r.Verb, strings.TrimSuffix(r.Resource+"."+r.Group, "."), r.Namespace)
}

// DeniedError says what a caller may not do.
type DeniedError struct {
	User    string
	Request Request
}

func (e *DeniedError) Error() string {
	return fmt.Sprintf("%s may not %v; bind a role that allows it", e.User, e.Request)
}

// Check returns a *DeniedError unless the caller may do this.
func (c *Caller) Check(ctx context.Context, request Request) error {
	allowed, err := c.reviewer.verdicts.recall(ctx, question{c.digest, request}, func(ctx context.Context) (bool, error) {
		review, err := c.reviewer.access.Create(ctx, &authorizationv1.SubjectAccessReview{Spec: c.asking(request)}, metav1.CreateOptions{})
		return err == nil && review.Status.Allowed, err
	})
	if err == nil && !allowed {
		return &DeniedError{User: c.Username, Request: request}
	}
	return err
}

func (c *Caller) asking(r Request) authorizationv1.SubjectAccessReviewSpec {
	spec := authorizationv1.SubjectAccessReviewSpec{User: c.Username, UID: c.UID, Groups: c.Groups, Extra: map[string]authorizationv1.ExtraValue{}}
	for name, values := range c.Extra {
		spec.Extra[name] = authorizationv1.ExtraValue(values)
	}
	if r.Path != "" {
		spec.NonResourceAttributes = &authorizationv1.NonResourceAttributes{Verb: r.Verb, Path: r.Path}
	} else {
		spec.ResourceAttributes = &authorizationv1.ResourceAttributes{Verb: r.Verb, Namespace: r.Namespace, Group: r.Group, Resource: r.Resource, Name: r.Name}
	}
	return spec
}
