//go:build e2e

package e2e

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

// bulk sends a bulk request that must be accepted. It returns each line's msg by its id.
func bulk(api *rig.REST, method, path string, header ...string) map[string]string {
	api.T.Helper()
	g, reply, messages := NewWithT(api.T), api.Do(method, path, "", header...), map[string]string{}
	g.Expect(reply.Status).To(Equal(http.StatusOK), reply.Body)
	for line := range strings.Lines(reply.Body) {
		result := rig.Decode[lineResult](api.T, line)
		g.Expect(messages).NotTo(HaveKey(result.ID))
		messages[result.ID] = result.Msg
	}
	return messages
}

// storeMany stores a request count times, and returns what bulk does if it acts on them all.
func storeMany(api *rig.REST, count int, request string) map[string]string {
	all := map[string]string{}
	for _, result := range batch(api, strings.Repeat(request+"\n", count)) {
		all[result.ID] = result.Msg
	}
	NewWithT(api.T).Expect(all).To(And(HaveLen(count), HaveEach("")))
	return all
}

func TestOneRequestCancelsOneCustomersTasksAndNoOther(t *testing.T) {
	s, receiver := space(t), rig.NewReceiver(t)
	s.Operator("--claim-ahead=1h")
	api := s.REST()
	leaving, staying := storeMany(api, 40, reminder("42", receiver.URL, 86400)), storeMany(api, 5, reminder("421", receiver.URL, 86400))
	ahead := api.New(reminder("42", receiver.URL, 115))
	s.Await(ahead, inProgress)
	leaving[ahead] = ""

	s.Expect(bulk(api, "DELETE", "/tasks?labels=customer=42&dry_run=true")).To(Equal(leaving))
	s.Expect(s.List()).To(HaveLen(46))
	s.Expect(bulk(api, "DELETE", "/tasks?labels=customer=42")).To(Equal(leaving))
	s.Expect(idsIn(t, api.Get("/tasks"))).To(HaveLen(5))
	s.Expect(s.List()).To(And(HaveLen(5), HaveEach(HaveField("Name", BeKeyOf(staying)))))
	s.Expect(bulk(api, "DELETE", "/tasks?labels=customer=42")).To(BeEmpty())
	s.Expect(receiver.Count()).To(BeZero())
}

func TestOneRequestResendsAllThatFailedUnderTheirOldWebhookID(t *testing.T) {
	const count = 20
	var fixed atomic.Bool
	s, receiver := space(t), rig.NewReceiver(t, func(w http.ResponseWriter, _ *http.Request) {
		if !fixed.Load() {
			w.WriteHeader(http.StatusBadRequest)
		}
	})
	s.Operator()
	api := s.REST()
	all, waiting := storeMany(api, count, reminder("1", receiver.URL, 0)), api.New(reminder("1", receiver.URL, 86400))
	inState := func(state string) []string { return idsIn(t, api.Get("/tasks?state="+state)) }
	s.Eventually(inState).WithArguments("failed").Should(HaveLen(count))

	fixed.Store(true)
	s.Expect(bulk(api, "POST", "/tasks/resend?labels=customer&dry_run=true")).To(And(HaveLen(count+1), HaveKeyWithValue(waiting, ContainSubstring("no attempt"))))
	s.Expect(s.List()).To(HaveEach(HaveField("Spec.Resend", BeZero())))
	s.Expect(bulk(api, "POST", "/tasks/resend?state=failed")).To(Equal(all))
	s.Expect(bulk(api, "POST", "/tasks/resend?state=failed")).To(BeEmpty())
	s.Eventually(inState).WithArguments("done").Should(HaveLen(count))
	sent := map[string]int{}
	for _, arrival := range receiver.Arrivals() {
		sent[arrival.ID()]++
	}
	s.Expect(sent).To(And(HaveLen(count), HaveEach(2)))
}

func TestResendOfOneTaskServesGitsToo(t *testing.T) {
	s, receiver := space(t), rig.NewReceiver(t, rig.Status(400), rig.Status(200))
	s.Operator()
	api, task := s.REST(), rig.Webhook("a", rig.In(0), receiver.URL)
	task.Labels = map[string]string{"kustomize.toolkit.fluxcd.io/name": "tasks"}
	s.Create(task)
	s.Await("a", failed)
	s.Expect(api.Get("/tasks/a/status")).To(ContainSubstring(`"can_resend":true`))
	s.Expect(api.Do("POST", "/tasks/a/resend", "")).To(And(HaveField("Status", 200), HaveField("Body", ContainSubstring(`"state":"todo"`))))
	s.Await("a", done)
	s.Expect(receiver.Arrivals()[1].ID()).To(Equal(receiver.Arrivals()[0].ID()))
	s.Expect(api.Get("/tasks/a/status")).NotTo(ContainSubstring("can_resend"))
	s.Expect(api.Do("POST", "/tasks/a/resend", "")).To(rig.Refuse(409, "done"))
	s.Expect(api.Do("POST", "/tasks/nobody/resend", "")).To(rig.Refuse(404))
}

func TestBulkRequestLeavesAloneATaskThatStoppedMatching(t *testing.T) {
	for method, path := range map[string]string{"DELETE": "/tasks", "POST": "/tasks/resend"} {
		t.Run(method, func(t *testing.T) {
			s, receiver := space(t), rig.NewReceiver(t, rig.Status(400))
			operator := s.Operator()
			var moved, touched string
			edit := sync.OnceFunc(func() {
				s.Expect(s.Patch(moved, `{"metadata": {"labels": {"customer": "2"}}}`)).To(Succeed())
				s.Expect(s.Patch(touched, `{"metadata": {"labels": {"plan": "pro"}}}`)).To(Succeed())
			})
			api := watchedREST(s, func(r *http.Request) bool {
				if r.Method == http.MethodDelete || r.Method == http.MethodPatch {
					edit()
				}
				return true
			})
			moved, touched = api.New(reminder("1", receiver.URL, 0)), api.New(reminder("1", receiver.URL, 0))
			expectFound(s, api, "state=failed", moved, touched)
			operator.Kill()
			s.Expect(bulk(api, method, path+"?labels=customer=1")).To(And(
				HaveKeyWithValue(moved, ContainSubstring("no longer matches")), HaveKeyWithValue(touched, "")))
			s.Expect(s.Get(moved).Spec.Resend).To(BeZero())
		})
	}
}

func TestBulkRequestThatIsCutOffIsFinishedBySendingItAgain(t *testing.T) {
	const count, passed, inFlight = 80, 10, 16
	s := space(t)
	var deletes atomic.Int32
	api := watchedREST(s, func(r *http.Request) bool {
		if r.Method == http.MethodDelete && deletes.Add(1) > passed {
			<-t.Context().Done()
			return false
		}
		return true
	})
	storeMany(api, count, reminder("1", "127.0.0.1", 86400))
	ctx, hangUp := context.WithCancel(t.Context())
	defer hangUp()
	reply, err := api.Client.Do(rig.Must(http.NewRequestWithContext(ctx, http.MethodDelete, api.URL+"/tasks?labels=customer=1", nil)))
	s.Expect(err).NotTo(HaveOccurred())
	defer func() { _ = reply.Body.Close() }()
	s.Eventually(deletes.Load).Should(BeNumerically(">=", passed+inFlight))
	s.Eventually(s.List).Should(HaveLen(count - passed))
	hangUp()

	s.Expect(bulk(s.REST(), "DELETE", "/tasks?labels=customer=1")).To(And(HaveLen(count-passed), HaveEach("")))
	s.Expect(s.List()).To(BeEmpty())
}

func TestBulkDeleteRefusesATaskThatIsBeingSent(t *testing.T) {
	s := space(t)
	s.Operator()
	api := s.REST()
	id := api.New(reminder("1", rig.NewReceiver(t, rig.Hang).URL, 0))
	expectFound(s, api, "state=in_progress", id)
	for _, dryRun := range []bool{true, false} {
		s.Expect(bulk(api, "DELETE", fmt.Sprint("/tasks?labels=customer=1&dry_run=", dryRun))).To(HaveKeyWithValue(id, ContainSubstring("in_progress")))
	}
	s.Expect(s.List()).To(HaveLen(1))
}

func TestBulkRouteNeedsListAndItsOwnVerb(t *testing.T) {
	s := space(t)
	api := s.REST("--auth=kubernetes")
	s.Create(rig.Hash("a", rig.In(time.Hour)))
	lister := rig.Bearer(s.User("lister", "list", "tasks"))
	for verb, route := range map[string][2]string{"delete": {"DELETE", "/tasks?q=b"}, "patch": {"POST", "/tasks/resend?q=b"}} {
		s.Expect(api.Do(route[0], route[1], "")).To(rig.Refuse(401))
		s.Expect(api.Do(route[0], route[1], "", lister...)).To(rig.Refuse(403, verb+" tasks"))
		s.Expect(api.Do(route[0], route[1], "", rig.Bearer(s.User(verb, verb, "tasks"))...)).To(rig.Refuse(403, "list tasks"))
		s.Expect(bulk(api, route[0], route[1], rig.Bearer(s.User("both-"+verb, "list,"+verb, "tasks"))...)).To(BeEmpty())
	}
}

func TestBulkRequestLeavesAloneATaskThatBeganToMatch(t *testing.T) {
	s := space(t)
	var api *rig.REST
	addDestination := sync.OnceFunc(func() {
		s.Destination("other", v1alpha1.DestinationSpec{URLPrefix: "http://127.0.0.1/other", Suspend: true})
		s.Eventually(func() string { return api.Get("/destinations") }).Should(ContainSubstring(`"other"`))
	})
	s.Destination("paused", v1alpha1.DestinationSpec{URLPrefix: "http://127.0.0.1/paused", Suspend: true})
	api = watchedREST(s, func(r *http.Request) bool {
		if r.Method == http.MethodDelete {
			addDestination()
		}
		return true
	})
	waiting := storeMany(api, 50, reminder("1", "http://127.0.0.1/paused", 3600)) // more than a request works on at once
	other := api.New(reminder("1", "http://127.0.0.1/other", 86400))

	s.Expect(bulk(api, "DELETE", "/tasks?reason=WaitingForDestination")).To(Equal(waiting))
	s.Expect(s.List()).To(ConsistOf(HaveField("Name", other)))
}

func TestDeleteThatNamesAStateLeavesAloneATaskInAnother(t *testing.T) {
	s := space(t)
	s.Operator()
	api := s.REST()
	id := api.New(reminder("1", rig.NewReceiver(t).URL, 0))
	s.Await(id, done)

	s.Expect(api.Do("DELETE", "/tasks/"+id+"?state=todo", "")).To(rig.Refuse(409, "no longer matches"))
	s.Expect(api.Do("DELETE", "/tasks/"+id+"?state=", "")).To(rig.Refuse(400, "state"))
	s.Expect(api.Do("DELETE", "/tasks/"+id+"?state=done", "").Status).To(Equal(204))
}
