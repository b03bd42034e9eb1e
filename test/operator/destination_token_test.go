//go:build e2e

package operator

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	authenticationv1 "k8s.io/api/authentication/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/rest"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/test/rig"
)

// tokenServer issues token-1, token-2 and so on. While it is down, it echoes the client's secret in an error.
type tokenServer struct {
	*rig.Receiver
	issued, lifeSeconds atomic.Int32
	down                atomic.Bool
}

func newTokenServer(t *testing.T) *tokenServer {
	server := &tokenServer{}
	server.lifeSeconds.Store(3600)
	server.Receiver = rig.NewReceiver(t, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		if server.down.Load() {
			w.WriteHeader(http.StatusServiceUnavailable)
			_, _ = fmt.Fprint(w, `{"error":"hunter2"}`)
			return
		}
		_, _ = fmt.Fprintf(w, `{"access_token":"token-%d","token_type":"bearer","expires_in":%d}`, server.issued.Add(1), server.lifeSeconds.Load())
	})
	return server
}

func withOAuth2(s *rig.Space, prefix, tokenURL string) v1alpha1.DestinationSpec {
	return v1alpha1.DestinationSpec{URLPrefix: prefix, OAuth2: &v1alpha1.OAuth2{
		TokenURL: tokenURL, ClientID: "tasker", ClientSecretRef: *reserved(s, "client", "hunter2"), Scopes: []string{"a", "b"}, Audience: "billing",
	}}
}

func bearing(token string) OmegaMatcher {
	return HaveField("Header", HaveKeyWithValue("Authorization", []string{"Bearer " + token}))
}

func TestOAuth2TokenIsReusedAndReplacedOnceAfterA401(t *testing.T) {
	ok, refuse := rig.Status(200), rig.Status(401)
	var clock steppedClock
	s, tokens, receiver := operated(t, clock.use), newTokenServer(t), rig.NewReceiver(t, ok, ok, refuse, ok, refuse)
	ready(s, "billing", withOAuth2(s, receiver.URL, tokens.URL))
	s.Expect(url.ParseQuery(tokens.Only().Body)).To(Equal(url.Values{"grant_type": {"client_credentials"}, "scope": {"a b"}, "audience": {"billing"}}))
	s.Expect(tokens.Only().Header.Get("Authorization")).To(Equal("Basic " + base64.StdEncoding.EncodeToString([]byte("tasker:hunter2"))))

	for i, c := range []struct {
		maxAttempts int32
		state       v1alpha1.State
	}{{6, done}, {6, done}, {6, done}, {6, failed}, {1, failed}} {
		clock.step(time.Minute) // so that the token may be discarded again
		task := rig.Webhook(fmt.Sprint("t", i), rig.In(0), receiver.URL)
		task.Spec.Retry.MaxAttempts = c.maxAttempts
		s.Expect(s.Await(s.Create(task).Name, c.state).Status.Attempts).To(BeEquivalentTo(1))
	}
	s.Expect(receiver.Arrivals()).To(HaveExactElements(
		bearing("token-1"), bearing("token-1"), bearing("token-1"), bearing("token-2"), bearing("token-2"), bearing("token-3"), bearing("token-3")))
}

func TestTasksWaitWhileAnExpiredTokenCannotBeReplaced(t *testing.T) {
	s, tokens, receiver := operated(t), newTokenServer(t), rig.NewReceiver(t)
	tokens.lifeSeconds.Store(1)
	ready(s, "billing", withOAuth2(s, receiver.URL, tokens.URL))
	tokens.down.Store(true)
	s.Create(rig.Webhook("a", rig.In(time.Second), receiver.URL))
	s.Expect(s.AwaitCondition("billing", "Ready", "TokenUnavailable").Message).To(And(ContainSubstring("503"), Not(ContainSubstring("hunter2"))))
	s.Expect(s.Await("a", todo).Status.Attempts).To(BeZero())
	s.Expect(receiver.Count()).To(BeZero())

	tokens.lifeSeconds.Store(3600)
	tokens.down.Store(false)
	s.Expect(s.Await("a", done).Status.Attempts).To(BeEquivalentTo(1))
	s.Expect(receiver.Only()).To(bearing("token-2"))
}

func TestAddressGuardCoversTheTokenURL(t *testing.T) {
	s, tokens := operated(t, func(o *setup) { o.Guard.Deny = []netip.Prefix{netip.MustParsePrefix("127.0.0.0/8")} }), newTokenServer(t)
	s.Destination("billing", withOAuth2(s, rig.NewReceiver(t).URL, tokens.URL))
	s.Expect(s.AwaitCondition("billing", "Ready", "TokenUnavailable").Message).To(ContainSubstring("--allow-cidr"))
	s.Expect(tokens.Count()).To(BeZero())
}

func TestTokenServerCannotRedirectTheClientsSecret(t *testing.T) {
	s, elsewhere := operated(t), newTokenServer(t)
	s.Destination("billing", withOAuth2(s, rig.NewReceiver(t).URL, rig.NewReceiver(t, rig.Status(307, "Location", elsewhere.URL)).URL))
	s.Expect(s.AwaitCondition("billing", "Ready", "TokenUnavailable").Message).To(ContainSubstring("307"))
	s.Expect(elsewhere.Count()).To(BeZero())
}

func review(s *rig.Space, token string, audiences ...string) authenticationv1.TokenReviewStatus {
	return rig.Must(s.Cluster.API.TokenReviews.Create(s.T.Context(),
		&authenticationv1.TokenReview{Spec: authenticationv1.TokenReviewSpec{Token: token, Audiences: audiences}}, metav1.CreateOptions{})).Status
}

func TestServiceAccountOptsInAndItsTokenIsForTheReceiverOnly(t *testing.T) {
	s, receiver := space(t), rig.NewReceiver(t)
	s.Kubectl("", "create", "serviceaccount", "operator")
	operate(s, func(o *setup) { // an account with no rights asks for the tokens
		o.intercept = func(r *http.Request, next http.RoundTripper) (*http.Response, error) {
			if strings.HasSuffix(r.URL.Path, "/token") {
				r = r.Clone(r.Context())
				r.Header.Set("Impersonate-User", "system:serviceaccount:"+s.Namespace+":operator")
			}
			return next.RoundTrip(r)
		}
	})
	s.Kubectl("", "create", "serviceaccount", "caller")
	s.Destination("billing", v1alpha1.DestinationSpec{URLPrefix: receiver.URL + "/hooks", ServiceAccountToken: &v1alpha1.ServiceAccountToken{Name: "caller"}})
	s.Create(rig.Webhook("a", rig.In(0), receiver.URL+"/hooks/a"))
	message := s.AwaitCondition("billing", "Ready", "TokenUnavailable").Message
	s.Expect(message).To(ContainSubstring("ServiceAccount caller has not opted in"))
	s.RunAdvice(message)
	s.Await("a", done)

	token := strings.TrimPrefix(receiver.Only().Header.Get("Authorization"), "Bearer ")
	s.Expect(review(s, token, receiver.URL+"/hooks")).To(And(
		HaveField("Authenticated", true), HaveField("User.Username", "system:serviceaccount:"+s.Namespace+":caller")))
	s.Expect(review(s, token, receiver.URL).Authenticated).To(BeFalse())
	config := rest.AnonymousClientConfig(s.Cluster.API.Config)
	config.BearerToken = token
	_, err := rig.Must(cluster.New(config, s.Namespace)).Tasks(s.Namespace).List(t.Context(), metav1.ListOptions{})
	s.Expect(err).To(MatchError(apierrors.IsUnauthorized, "unauthorized"))
}

func TestPrefixThatIsTheAPIServersAudienceYieldsNoToken(t *testing.T) {
	s := operated(t)
	s.Kubectl("", "create", "serviceaccount", "caller")
	audience := review(s, s.Token("caller")).Audiences[0] // no Task is made, so nothing is sent there
	s.Destination("cluster", v1alpha1.DestinationSpec{URLPrefix: audience, ServiceAccountToken: &v1alpha1.ServiceAccountToken{Name: "caller"}})
	s.Expect(s.AwaitCondition("cluster", "Ready", "TokenUnavailable").Message).To(ContainSubstring("an audience of the API server"))
}
