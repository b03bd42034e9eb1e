//go:build e2e

package operator

import (
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/local"
	"github.com/tasker-operator/tasker/test/rig"
)

// marked is a Destination that puts a mark in the header X-Via.
func marked(prefix, mark string) v1alpha1.DestinationSpec {
	return v1alpha1.DestinationSpec{URLPrefix: prefix, Headers: []v1alpha1.DestinationHeader{{Name: "X-Via", Value: &mark}}}
}

// ready stores a Destination, and waits until the operator has checked it.
func ready(s *rig.Space, name string, spec v1alpha1.DestinationSpec) {
	s.T.Helper()
	s.Destination(name, spec)
	s.AwaitCondition(name, "Ready", "Ready")
}

// headerByBody is one header of each request, by the request's body.
func headerByBody(receiver *rig.Receiver, name string) map[string]string {
	values := map[string]string{}
	for _, arrival := range receiver.Arrivals() {
		values[arrival.Body] = strings.Join(arrival.Header.Values(name), ",")
	}
	return values
}

func TestBadDestinationIsRefusedByName(t *testing.T) {
	s := space(t)
	apply := func(spec string) error {
		manifest := `{"apiVersion":"tasker.dev/v1alpha1","kind":"Destination","metadata":{"name":"a"},"spec":{` + spec + `}}`
		_, err := s.Cluster.API.Destinations(s.Namespace).Patch(t.Context(), "a", types.ApplyPatchType, []byte(manifest), metav1.PatchOptions{FieldManager: "test"})
		return err
	}
	for _, prefix := range []string{
		"", "127.0.0.1/hooks", "ftp://127.0.0.1", "https://", "https://me@127.0.0.1", "https://127.0.0.1/a?b", "https://127.0.0.1/a#b",
		"https://*.localhost", "https://127.0.0.1/*", "https://127.0.0.1/a b", "https://127.0.0.1:65536", "https://127.0.0.1/a/..", "https://127.0.0.1/%2E/a",
	} {
		s.Expect(apply(fmt.Sprintf(`"urlPrefix":%q`, prefix))).To(MatchError(ContainSubstring("urlPrefix must")), prefix)
	}
	const (
		oauth2  = `"oauth2":{"tokenURL":"http://127.0.0.1/token","clientID":"a","clientSecretRef":{"name":"a","key":"a"}}`
		account = `"serviceAccountToken":{"name":"a"}`
	)
	for fields, want := range map[string]string{
		oauth2 + "," + account: "at most one of oauth2 and serviceAccountToken",
		account + `,"headers":[{"name":"AUTHORIZATION","value":"a"}]`:         "remove it from headers",
		`"headers":[{"name":"Host","value":"a"},{"name":"host","value":"b"}]`: "Host header at most once",
		`"headers":[{"name":"Webhook-Signature","value":"a"}]`:                "Tasker sets this header itself",
		`"headers":[{"name":"X Key","value":"a"}]`:                            "must be a header name",
		`"headers":[{"name":"X-Key"}]`:                                        "exactly one of value and valueRef",
		`"headers":[{"name":"X-Key","value":"a\nb"}]`:                         "one line",
		`"tls":{"clientCertificateSecret":"a"}`:                               "begins with https://",
		`"serviceAccountToken":{"name":"../a"}`:                               "a ServiceAccount's name",
		strings.Replace(oauth2, "http://", "", 1):                             "tokenURL must be",
		`"onFailure":{"url":"mailto:a"}`:                                      "url must be",
		`"maxPerSecond":0`:                                                    "maxPerSecond",
		`"maxConcurrent":-1`:                                                  "maxConcurrent",
		`"retryForSeconds":-1`:                                                "retryForSeconds",
	} {
		s.Expect(apply(`"urlPrefix":"http://127.0.0.1",`+fields)).To(MatchError(ContainSubstring(want)), fields)
	}
	for _, prefix := range []string{"HTTPS://LOCALHOST", "http://[::1]:65535/a%2Fb/", "http://localhost./a..b"} {
		s.Expect(apply(fmt.Sprintf(`"urlPrefix":%q`, prefix))).To(Succeed())
	}
}

func TestLongestPrefixOfTheNamespaceAppliesAndThenTheOldest(t *testing.T) {
	s, receiver := space(t), rig.NewReceiver(t)
	other := shared.NewSpace(t)
	other.Destination("foreign", marked(receiver.URL+"/hooks/billing/eu", "foreign"))
	s.Destination("hooks", marked(receiver.URL+"/hooks", "hooks"))
	s.Destination("older", marked(receiver.URL+"/hooks/billing/", "older"))
	operate(s, func(o *setup) { o.Namespaces = append(o.Namespaces, other.Namespace) })
	s.Pass(rig.In(time.Second)) // creation times are whole seconds
	ready(s, "newer", marked(receiver.URL+"/hooks/billing", "newer"))
	other.AwaitCondition("foreign", "Ready", "Ready")

	want := map[string]string{"secret": "older", "named": "hooks"}
	for i, c := range []struct{ path, destination string }{
		{"/hooks", "hooks"}, {"/hooks/billings", "hooks"}, {"/hooks/a%2Fb?c=/..", "hooks"}, {"/hooks/billing", "older"},
		{"/hooks/billing/eu/1", "older"}, {"/hookshot", ""}, {"/Hooks", ""},
	} {
		want[s.Create(rig.Webhook(fmt.Sprint("t", i), rig.In(0), receiver.URL+c.path)).Name] = c.destination
	}
	secret, named := rig.Webhook("secret", rig.In(0), ""), rig.Webhook("named", rig.In(0), receiver.URL+"/hooks/billing")
	secret.Spec.Webhook.URLRef, named.Spec.Webhook.Destination = s.Secret("url", receiver.URL+"/hooks/billing/1", true), "hooks"
	s.Create(secret)
	s.Create(named)
	for name, destination := range want {
		s.Expect(s.Await(name, done).Status.Destination).To(Equal(destination), name)
	}
	s.Expect(headerByBody(receiver, "X-Via")).To(Equal(want))
}

func TestTaskWaitsForTheDestinationThatItNamesAndMustLieWithinIt(t *testing.T) {
	s, receiver := operated(t), rig.NewReceiver(t)
	for name, path := range map[string]string{"inside": "/hooks/a", "outside": "/admin"} {
		task := rig.Webhook(name, rig.In(0), receiver.URL+path)
		task.Spec.Webhook.Destination = "billing"
		s.Create(task)
	}
	s.Pass(rig.In(time.Second))
	s.Expect(s.List()).To(HaveEach(HaveField("Status", And(HaveField("State", todo), HaveField("Attempts", BeZero())))))

	s.Destination("billing", marked(receiver.URL+"/hooks", "billing"))
	s.Await("inside", done)
	s.Expect(s.Await("outside", failed).Status).To(because("InvalidRequest", "outside the urlPrefix of Destination billing"))
	s.Expect(receiver.Only().Header.Get("X-Via")).To(Equal("billing"))
}

func TestTaskThatMissesItsDestinationByPlainHTTPIsWarned(t *testing.T) {
	s, receiver := operated(t), rig.NewReceiver(t)
	ready(s, "billing", marked(strings.Replace(receiver.URL, "http", "https", 1), "billing"))
	s.Create(rig.Webhook("a", rig.In(0), receiver.URL))
	s.Await("a", done)
	s.Expect(receiver.Only().Header).NotTo(HaveKey("X-Via"))
	s.Eventually(s.Events).Should(ContainElement(And(HaveField("Type", "Warning"), HaveField("Reason", "DestinationNotApplied"),
		HaveField("InvolvedObject.Name", "a"), HaveField("Message", ContainSubstring("Destination billing")))))
}

// listsOfDestinations makes each list of Destinations fail with a status while that is not zero.
type listsOfDestinations struct{ status, refused atomic.Int32 }

func (l *listsOfDestinations) use(o *setup) {
	o.intercept = func(r *http.Request, next http.RoundTripper) (*http.Response, error) {
		if status := l.status.Load(); status != 0 && strings.HasSuffix(r.URL.Path, "/destinations") {
			l.refused.Add(1)
			return &http.Response{StatusCode: int(status), Header: http.Header{}, Body: http.NoBody, Request: r}, nil
		}
		return next.RoundTrip(r)
	}
}

func TestNewOperatorSendsNothingBeforeItHasListedTheDestinations(t *testing.T) {
	var lists listsOfDestinations
	s, receiver := space(t), rig.NewReceiver(t)
	s.Destination("billing", marked(receiver.URL, "billing"))
	s.Create(rig.Webhook("a", rig.In(0), receiver.URL))
	s.Create(rig.Hash("hash", rig.In(0)))
	lists.status.Store(http.StatusInternalServerError)
	operate(s, lists.use)
	s.Await("hash", done)
	s.Eventually(lists.refused.Load).Should(BeNumerically(">", 4))
	s.Expect(receiver.Count()).To(BeZero())

	lists.status.Store(0)
	s.Expect(s.Await("a", done).Status.Attempts).To(BeEquivalentTo(1))
	s.Expect(receiver.Only().Header.Get("X-Via")).To(Equal("billing"))
}

func TestDestinationsCanBeInstalledAfterTheOperatorStarted(t *testing.T) {
	t.Parallel()
	s, receiver := rig.NewCluster(t).NewSpace(t), rig.NewReceiver(t)
	s.Kubectl("", "delete", "crd", "destinations.tasker.dev")
	operate(s)
	s.Create(rig.Webhook("before", rig.In(0), receiver.URL))
	s.Await("before", done)

	s.Expect(local.InstallCRD(t.Context(), s.Cluster.API)).To(Succeed())
	ready(s, "billing", marked(receiver.URL, "billing"))
	s.Create(rig.Webhook("after", rig.In(0), receiver.URL))
	s.Await("after", done)
	s.Expect(headerByBody(receiver, "X-Via")).To(Equal(map[string]string{"before": "", "after": "billing"}))
}
