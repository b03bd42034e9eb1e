//go:build e2e

package upgrade

import (
	"encoding/base64"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	. "github.com/onsi/gomega"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/compat"
	"github.com/tasker-operator/tasker/test/rig"
)

// wait is how long the Tasks that are under way stay as they are. The operators must be killed within it.
const wait = 30 * time.Second

// badAnswers gives the Tasks their states, by the start of their path.
func badAnswers(w http.ResponseWriter, r *http.Request) {
	switch strings.Split(r.URL.Path, "/")[1] {
	case "gone":
		w.WriteHeader(http.StatusGone)
	case "busy":
		rig.Status(http.StatusServiceUnavailable, "Retry-After", seconds(wait))(w, r)
	case "hang":
		rig.Hang(w, r)
	}
}

func seconds(d time.Duration) string { return strconv.Itoa(int(d.Seconds())) }

// expand gives the variables in a manifest or a request their values.
func expand(text, url string) string {
	return strings.NewReplacer(
		"$URL", url, "$USER_URL", strings.Replace(url, "//", "//ann:secret@", 1),
		"$NOW", rig.Stamp(rig.In(0)), "$SOON", rig.Stamp(rig.In(wait)), "$WAIT", seconds(wait),
		"$BACKOFF", seconds(wait*4/3), // jitter takes off up to a quarter
		"$KEY", "whsec_"+base64.StdEncoding.EncodeToString([]byte(compat.SigningKey)),
	).Replace(text)
}

// fill has the released programs store Tasks in every state, and kills them.
func fill(s *rig.Space, receiver *rig.Receiver) *compat.Recording {
	recording := &compat.Recording{Receiver: receiver.Listener.Addr().String()}
	s.User(compat.Caller, "create", "tasks")
	api, withAuth := s.ReleasedREST(), s.ReleasedREST("--auth=kubernetes")
	operator := s.ReleasedOperator("--watch-label-selector=!ahead")
	ahead := s.ReleasedOperator("--watch-label-selector=ahead", "--claim-ahead=1h")
	apply := func(file string) {
		s.Kubectl(expand(string(rig.Must(os.ReadFile(filepath.Join("testdata", file)))), receiver.URL), "apply", "--server-side", "--validate=false", "-f", "-")
	}
	post := func(request compat.Request) []string {
		request.Body = expand(request.Body, receiver.URL)
		request.IDs = request.Send(s, api, withAuth)
		recording.Requests = append(recording.Requests, request)
		return request.IDs
	}
	states := map[string]OmegaMatcher{}
	await := func(state OmegaMatcher, names ...string) {
		for _, name := range names {
			s.AwaitStatus(name, state)
			states[name] = state
		}
	}
	untried := And(HaveField("State", v1alpha1.StateTodo), HaveField("Attempts", BeZero()))

	apply("finished.yaml")
	await(HaveField("State", v1alpha1.StateDone), append(post(compat.Request{Path: "/tasks/batch", Key: "done", Body: `` +
		`{"webhook": {"delay_seconds": 0, "url": "$URL/rest/done", "body": "done"}}` + "\n\n" +
		`{"hash": {"delay_seconds": 0, "secret": "hunter2"}}`}), "done", "done-under-flux", "done-hash")...)
	await(HaveField("State", v1alpha1.StateFailed), "failed", "failed-out-of-attempts", "failed-stale", "failed-hash")
	await(untried, "suspended", "suspended-hash", "todo-distant")
	await(untried, api.New(`{"hash": {"execution_time": "2099-02-10T16:30:00Z", "secret": "hunter2"}}`))

	apply("waiting.yaml")
	for _, request := range waitingRequests {
		await(untried, post(request)...)
	}
	await(untried, "todo-every-field", "todo-delayed", "todo-hash")
	await(And(HaveField("State", v1alpha1.StateTodo), HaveField("History", HaveLen(1))), "retrying", "retrying-hash")
	await(And(HaveField("State", v1alpha1.StateInProgress), HaveField("History", BeEmpty())), "in-progress", "in-progress-at-most-once", "claimed-ahead")
	s.Eventually(receiver.Arrivals).Should(ContainElements(HaveField("Path", "/hang/in-progress"), HaveField("Path", "/hang/at-most-once")))
	operator.Kill()
	ahead.Kill()
	for name, state := range states {
		s.Expect(s.Get(name).Status).To(state, "%s moved on before the operators were killed", name)
	}

	apply("unseen.yaml")
	post(compat.Request{Path: "/tasks/new", Key: "unseen", Body: `{"webhook": {"delay_seconds": 0, "url": "$URL/rest/unseen", "body": "unseen"}}`})
	s.Kubectl(`{"apiVersion": "v1", "kind": "Secret", "stringData": {"secret": "hunter2"},
		"metadata": {"name": "late", "labels": {"tasker.dev/usable": "true"}}}`, "create", "--validate=false", "-f", "-")
	api.Kill()
	withAuth.Kill()

	recording.Tasks = compat.ReadTasks(s)
	for _, secret := range s.Secrets() {
		recording.Secrets = append(recording.Secrets, corev1.Secret{
			ObjectMeta: metav1.ObjectMeta{Name: secret.Name, Labels: secret.Labels, OwnerReferences: secret.OwnerReferences},
			Type:       secret.Type, Data: secret.Data,
		})
	}
	return recording
}

// waitingRequests use every released field of a request, as each goes into its fingerprint.
var waitingRequests = []compat.Request{
	{Path: "/tasks/new", Key: "plain", Body: `{"webhook": {"execution_time": "$SOON", "url": "$URL/rest/plain", "body": "café <&>"}}`},
	{Path: "/tasks/new", Key: "plain", WithToken: true, Body: `{"Webhook": {"delay_seconds": $WAIT, "url": "$URL/rest/token", "body": "{}",
		"max_attempts": 2, "headers": [{"name": "X-Twice", "value": "one"}, {"name": "X-Twice", "value": "two"}], "ignored": true}}`},
	{Path: "/tasks/new", Key: "every field", Body: `{"webhook": {"execution_time": "$SOON", "url": "$URL/rest/every-field", "body": "<a/>",
		"headers": {"X-Api-Key": "abc", "Content-Type": "text/xml"}, "timeout_seconds": 60, "success_codes": [404, 409],
		"retry": {"max_attempts": 20, "initial_delay_seconds": 2, "max_delay_seconds": 60},
		"starting_deadline_seconds": 2147483647, "ttl_seconds_after_finished": 2147483647}}`},
	{Path: "/tasks/new", Key: "hash", Body: `{"hash": {"execution_time": "$SOON", "secret": "hunter2"}}`},
	{Path: "/tasks/new", Key: "loose time", Body: `{"WebHook": {"execution_time": "2099-02-10 16:30+0100", "url": "$URL/rest/distant", "body": "x"}}`},
}
