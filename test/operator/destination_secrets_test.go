//go:build e2e

package operator

import (
	"compress/gzip"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/test/rig"
)

// reserved makes a Secret that only Destinations may use.
func reserved(s *rig.Space, name, value string) *v1alpha1.SecretKeyRef {
	s.T.Helper()
	s.Expect(s.Cluster.API.Core.Secrets(s.Namespace).Create(s.T.Context(), &corev1.Secret{
		ObjectMeta: metav1.ObjectMeta{Name: name, Labels: map[string]string{v1alpha1.LabelUsable: v1alpha1.UsableByDestinations}},
		StringData: map[string]string{"value": value},
	}, metav1.CreateOptions{})).NotTo(BeNil())
	return &v1alpha1.SecretKeyRef{Name: name, Key: "value"}
}

func verify(seed string, got rig.Arrival) error {
	return rig.Must(standardwebhooks.NewWebhook(signingKey(seed))).Verify([]byte(got.Body), got.Header)
}

func TestDestinationsHeadersHostAndKeyWinOverTheTasks(t *testing.T) {
	s, receiver := operated(t), rig.NewReceiver(t, func(w http.ResponseWriter, r *http.Request) { _, _ = w.Write([]byte(r.Host)) }) //nolint:gosec // a receiver that echoes
	ready(s, "billing", v1alpha1.DestinationSpec{
		URLPrefix: receiver.URL, SigningSecretRef: reserved(s, "key", signingKey("a")), KeepReply: true,
		Headers: []v1alpha1.DestinationHeader{
			{Name: "Host", Value: new("billing.localhost")}, {Name: "X-Team", Value: new("ours")}, {Name: "Authorization", Value: new("Token ours")},
		},
	})
	task := rig.Webhook("a", rig.In(0), strings.Replace(receiver.URL, "//", "//user:password@", 1))
	task.Spec.Webhook.SigningSecretRef = s.Secret("own", signingKey("b"), true)
	task.Spec.Webhook.Headers = []v1alpha1.Header{{Name: "x-team", Value: new("theirs")}, {Name: "X-TEAM", Value: new("")}, {Name: "X-Own", Value: new("kept")}}
	s.Create(task)

	s.Expect(s.Await("a", done).Status.Reply).To(Equal("billing.localhost"))
	s.Expect(receiver.Only().Header).To(And(HaveKeyWithValue("X-Team", []string{"ours"}),
		HaveKeyWithValue("Authorization", []string{"Token ours"}), HaveKeyWithValue("X-Own", []string{"kept"})))
	s.Expect(verify("a", receiver.Only())).To(Succeed())
	s.Expect(verify("b", receiver.Only())).NotTo(Succeed())
}

func TestChangedSecretOrDestinationAppliesWithNoRestart(t *testing.T) {
	s, receiver := operated(t), rig.NewReceiver(t)
	spec := marked(receiver.URL, "old")
	spec.SigningSecretRef = reserved(s, "key", signingKey("a"))
	ready(s, "billing", spec)
	s.Create(rig.Webhook("first", rig.In(0), receiver.URL))
	s.Expect(verify("a", receiver.Await(1)[0])).To(Succeed())

	s.Kubectl("", "patch", "secret", "key", "-p", `{"stringData":{"value":"`+signingKey("b")+`"}}`)
	s.Create(rig.Webhook("second", rig.In(2*time.Second), receiver.URL))
	s.Expect(verify("b", receiver.Await(2)[1])).To(Succeed())

	s.Create(rig.Webhook("third", rig.In(time.Hour), receiver.URL))
	s.Expect(s.PatchDestination("billing", `{"spec":{"headers":[{"name":"X-Via","value":"new"}]}}`)).To(Succeed())
	s.AwaitCondition("billing", "Ready", "Ready")
	s.Expect(s.Reschedule("third", rig.In(0))).To(Succeed())
	s.Expect(receiver.Await(3)[2].Header.Get("X-Via")).To(Equal("new"))

	s.Kubectl("", "label", "secret", "key", v1alpha1.LabelUsable+"-")
	s.RunAdvice(s.AwaitCondition("billing", "Ready", "SecretUnavailable").Message)
	s.AwaitCondition("billing", "Ready", "Ready")
	s.Expect(s.Secrets()).To(ConsistOf(HaveField("Labels", HaveKeyWithValue(v1alpha1.LabelUsable, "destinations"))))
}

func TestRightsOnTasksDoNotYieldADestinationsSecretOrToken(t *testing.T) {
	const key, token = `hunter2 "a/b+c" <&>`, "token-1"
	s, elsewhere := operated(t), rig.NewReceiver(t)
	receiver := rig.NewReceiver(t, func(w http.ResponseWriter, r *http.Request) {
		sent := r.Header.Get("X-Key") + "|" + r.Header.Get("Authorization")
		switch r.URL.Path {
		case "/hooks/redirect":
			rig.Status(http.StatusTemporaryRedirect, "Location", r.URL.Query().Get("to"))(w, r)
		case "/hooks/echo":
			http.Error(w, sent+"\n"+url.QueryEscape(sent)+"\n"+rig.JSON(sent), http.StatusBadRequest)
		case "/hooks/gzip":
			w.Header().Set("Content-Encoding", "gzip")
			packed := rig.Must(gzip.NewWriterLevel(w, gzip.NoCompression))
			_, _ = packed.Write([]byte(sent))
			_ = packed.Close()
		case "/hooks/range":
			http.ServeContent(w, r, "", time.Time{}, strings.NewReader(sent))
		}
	})
	ref := reserved(s, "key", key)
	spec := withOAuth2(s, receiver.URL+"/hooks", newTokenServer(t).URL)
	spec.Headers, spec.KeepReply, spec.OnFailure = []v1alpha1.DestinationHeader{{Name: "X-Key", ValueRef: ref}}, true, &v1alpha1.OnFailure{URL: elsewhere.URL + "/notice"}
	ready(s, "billing", spec)

	s.User("editor", "create,get,list,patch", "tasks.tasker.dev")
	editor := rig.Must(cluster.Load(s.KubeconfigOf("editor")))
	_, err := editor.Destinations(s.Namespace).Create(t.Context(), &v1alpha1.Destination{ObjectMeta: metav1.ObjectMeta{Name: "own"}, Spec: spec}, metav1.CreateOptions{})
	s.Expect(err).To(MatchError(apierrors.IsForbidden, "forbidden"))

	hooks, isReserved := receiver.URL+"/hooks", And(because("SecretUnavailable", "reserved for Destinations"), Not(because("SecretUnavailable", "kubectl")))
	redirect := func(to string) v1alpha1.Webhook {
		return v1alpha1.Webhook{URL: hooks + "/redirect?to=" + url.QueryEscape(to), FollowRedirects: true}
	}
	cases := []struct {
		hook v1alpha1.Webhook
		want OmegaMatcher
	}{
		{v1alpha1.Webhook{URL: elsewhere.URL, Headers: []v1alpha1.Header{{Name: "X-Key", ValueRef: ref}}}, isReserved},
		{v1alpha1.Webhook{URL: elsewhere.URL, SigningSecretRef: ref}, isReserved},
		{v1alpha1.Webhook{URLRef: ref}, isReserved},
		{v1alpha1.Webhook{URL: elsewhere.URL + "/hooks", Destination: "billing"}, because("InvalidRequest")},
		{v1alpha1.Webhook{URL: receiver.URL + "@" + elsewhere.Listener.Addr().String() + "/hooks"}, because("Succeeded")},
		{v1alpha1.Webhook{URL: hooks + "/../out"}, because("InvalidRequest")},
		{v1alpha1.Webhook{URL: hooks + "/%2e%2E/out"}, because("InvalidRequest")},
		{v1alpha1.Webhook{URL: hooks + "/..%2Fout"}, because("InvalidRequest")},
		{redirect(elsewhere.URL + "/hooks"), because("HTTPError", "not followed")},
		{redirect("../out"), because("HTTPError", "out of the Destination's urlPrefix")},
		{redirect("/hooks/%2e%2e/out"), because("HTTPError", "out of the Destination's urlPrefix")},
		{redirect("echo"), HaveField("Reply", "***|Bearer ***\n***%7CBearer+***\n\"***|Bearer ***\"\n")},
		{v1alpha1.Webhook{URL: hooks + "/gzip"}, And(because("Succeeded"), HaveField("Reply", ""))},
		{v1alpha1.Webhook{URL: hooks + "/range", Headers: []v1alpha1.Header{{Name: "Range", Value: new("bytes=0-7")}}}, And(because("Succeeded"), HaveField("Reply", ""))},
	}
	for i, c := range cases {
		task := rig.Webhook(fmt.Sprint("t", i), rig.In(0), "")
		task.Spec.Webhook, task.Spec.Retry.MaxAttempts = &c.hook, 1
		s.Expect(editor.Tasks(s.Namespace).Create(t.Context(), task, metav1.CreateOptions{})).NotTo(BeNil())
	}
	for i, c := range cases {
		s.Expect(s.AwaitStatus(fmt.Sprint("t", i), HaveField("State", BeElementOf(done, failed))).Status).To(c.want, "%+v", c.hook)
	}
	s.Eventually(elsewhere.Arrivals).Should(ContainElement(And(HaveField("Path", "/notice"), HaveField("Body", ContainSubstring(`"t11"`)))))

	s.Expect(receiver.Arrivals()).To(HaveEach(And(HaveField("Path", HavePrefix("/hooks/")), HaveField("Header", HaveKeyWithValue("X-Key", []string{key})))))
	seen := string(rig.Must(json.Marshal(s.List()))) + rig.JSON(s.Events()) + rig.JSON(elsewhere.Arrivals())
	s.Expect(seen).NotTo(Or(ContainSubstring("hunter2"), ContainSubstring(token)))
}

func TestRepliesAreKeptOnlyOnRequest(t *testing.T) {
	for want, keep := range map[string]bool{"": false, "no account for ***\n": true} {
		t.Run(fmt.Sprint(keep), func(t *testing.T) {
			s, receiver := operated(t, func(o *setup) { o.KeepReplies = keep }), rig.NewReceiver(t, func(w http.ResponseWriter, r *http.Request) {
				http.Error(w, "no account for "+strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer "), http.StatusBadRequest)
			})
			ready(s, "billing", marked(receiver.URL+"/with", "billing"))
			for _, name := range []string{"with", "without"} {
				task := rig.Webhook(name, rig.In(0), receiver.URL+"/"+name)
				task.Spec.Webhook.Headers = []v1alpha1.Header{{Name: "Authorization", ValueRef: s.Secret(name, "Bearer hunter2", true)}}
				s.Create(task)
				s.Expect(s.Await(name, failed).Status.Reply).To(Equal(want))
			}
		})
	}
}
