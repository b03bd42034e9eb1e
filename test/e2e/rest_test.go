//go:build e2e

package e2e

import (
	"fmt"
	"net/http"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/google/uuid"
	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

const (
	webhookOrder = `{"webhook": {"execution_time": "2099-02-10T16:30:00.0+01:00", "url": "http://127.0.0.1/a", "body": "<b>"}}`
	hashOrder    = `{"hash": {"execution_time": "2099-02-10T16:00:00Z", "secret": "hunter2"}}`
)

func TestFiveRoutesHaveTheOriginalsKeys(t *testing.T) {
	s := space(t)
	api := s.REST()
	for _, path := range []string{"/tasks/type/webhook", "/tasks/type/hash", "/tasks/state/todo"} {
		s.Expect(api.Get(path)).To(MatchJSON(`[]`))
	}

	hashID := api.New(hashOrder)
	reply := api.Do("POST", "/tasks/new", webhookOrder)
	id := rig.Decode[struct{ ID uuid.UUID }](t, reply.Body).ID
	s.Expect(reply).To(And(HaveField("Status", 201), HaveField("Body", MatchJSON(fmt.Sprintf(`{"id": %q}`, id)))))
	s.Expect(id.Version()).To(BeEquivalentTo(7))

	webhook := fmt.Sprintf(`{"id": %q, "state": "todo", "execution_time": "2099-02-10T16:30:00.0+01:00", "url": "http://127.0.0.1/a", "body": "<b>"}`, id)
	hash := fmt.Sprintf(`{"id": %q, "state": "todo", "execution_time": "2099-02-10T16:00:00Z", "secret": "hunter2"}`, hashID)
	for path, want := range map[string]string{
		"/tasks/" + id.String(): `{"webhook": ` + webhook + `}`,
		"/tasks/" + hashID:      `{"hash": ` + hash + `}`,
		"/tasks/type/WebHook":   `[` + webhook + `]`,
		"/tasks/type/hash":      `[` + hash + `]`,
		// By instant, 16:30+01:00 comes before 16:00Z.
		"/tasks/state/TODO":        `[{"webhook": ` + webhook + `}, {"hash": ` + hash + `}]`,
		"/tasks/state/in_progress": `[]`,
		"/tasks/state/failed":      `[]`,
		"/tasks/state/done":        `[]`,
	} {
		s.Expect(api.Get(path)).To(MatchJSON(want), path)
	}

	s.Expect(api.Do("DELETE", "/tasks/"+hashID, "")).To(And(HaveField("Status", 204), HaveField("Body", "")))
	s.Expect(api.Do("DELETE", "/tasks/"+hashID, "")).To(And(HaveField("Status", 404), HaveField("Body", MatchJSON(`{"msg": "no Task has this id"}`))))
	s.Expect(api.Do("GET", "/tasks/"+hashID, "")).To(And(HaveField("Status", 404),
		HaveField("Body", MatchJSON(`{"msg": "no Task has this id", "failure": {"msg": "no Task has this id"}}`))))
}

func TestBadRequestsAreRefusedByName(t *testing.T) {
	s := space(t)
	api := s.REST()
	later := rig.In(time.Hour)
	for body, field := range map[string]string{
		rig.WebhookOrder(rig.In(-time.Second), "a", "b"):             "execution_time must be in the future",
		rig.WebhookOrder(later, "", "b"):                             "url",
		rig.WebhookOrder(later, "ftp://a", "b"):                      "url must be an http or https address",
		rig.WebhookOrder(later, "a/"+strings.Repeat("a", 9000), "b"): "8192",
		rig.WebhookOrder(later, "a", ""):                             "body",
		rig.WebhookOrder(later, "a", strings.Repeat("a", 1<<20+1)):   "body must be at most 1 MiB",
		rig.WebhookOrder(later, "a", strings.Repeat(`"`, 700_000)):   "when stored",
		rig.HashOrder(later, ""):                                     "secret",
	} {
		s.Expect(api.Do("POST", "/tasks/new", body)).To(rig.Refuse(400, field))
	}
	s.Expect(api.Do("GET", "/tasks/type/mail", "")).To(rig.Refuse(400, "type", "webhook"))
	s.Expect(api.Do("GET", "/tasks/state/late", "")).To(rig.Refuse(400, "state", "in_progress"))
	s.Expect(api.Do("GET", "/tasks/..%2Fsecrets", "")).To(rig.Refuse(404))
	s.Expect(api.Do("GET", "/nothing", "")).To(rig.Refuse(404, "/nothing"))
	s.Expect(api.Do("PUT", "/tasks/a", "")).To(rig.Refuse(405, "DELETE"))
	s.Expect(s.List()).To(BeEmpty())
}

func TestRESTAndKubectlSeeTheSameTasks(t *testing.T) {
	s := space(t)
	api := s.REST()
	id := api.New(webhookOrder)
	s.Expect(s.Kubectl("", "get", "tasks")).To(ContainSubstring(id))

	s.Kubectl(manifest("by-hand", `delaySeconds: 60, webhook: {url: "http://127.0.0.1/"}`), "apply", "-f", "-")
	due := s.Get("by-hand").CreationTimestamp.Add(61 * time.Second).UTC()
	s.Expect(api.Get("/tasks/by-hand")).To(MatchJSON(
		`{"webhook": {"id": "by-hand", "state": "todo", "execution_time": "` + rig.Stamp(due) + `", "url": "http://127.0.0.1/", "body": ""}}`))
	s.Kubectl("", "delete", "task", id)
	s.Eventually(func() string { return api.Get("/tasks/type/webhook") }).Should(And(ContainSubstring("by-hand"), Not(ContainSubstring(id))))
}

func TestListReflectsEveryEarlierWrite(t *testing.T) {
	s := space(t)
	api := s.REST()
	for i := range 50 {
		body := strings.Repeat("x", 1+i*200) // also past what the index keeps
		id := api.New(rig.WebhookOrder(rig.In(time.Hour), "127.0.0.1", body))
		s.Expect(rig.Decode[[]struct{ ID, URL, Body string }](t, api.Get("/tasks/type/webhook"))).To(
			Equal([]struct{ ID, URL, Body string }{{id, "http://127.0.0.1", body}}))
		s.Expect(api.Do("DELETE", "/tasks/"+id, "").Status).To(Equal(http.StatusNoContent))
		s.Expect(api.Get("/tasks/state/todo")).To(MatchJSON(`[]`))
	}
}

func TestTaskInProgressCannotBeDeletedThroughREST(t *testing.T) {
	answer, open := rig.Gate()
	s, receiver := space(t), rig.NewReceiver(t, answer)
	s.Operator()
	api := s.REST()
	id := api.New(rig.WebhookOrder(rig.In(2*time.Second), receiver.URL, "x"))
	receiver.Await(1)
	s.Expect(api.Do("DELETE", "/tasks/"+id, "")).To(rig.Refuse(409, "in_progress", "when its attempt has ended"))
	s.Eventually(func() string { return api.Get("/tasks/state/in_progress") }).Should(ContainSubstring(id))
	open()
	s.Eventually(func() string { return api.Get("/tasks/state/done") }).Should(ContainSubstring(id))
}

func TestRefusalForATaskClaimedAheadSaysHowToStopIt(t *testing.T) {
	s := space(t)
	operator, api := s.Operator("--claim-ahead=1h"), s.REST()
	id := claimedAhead(s, api, rig.In(115*time.Second), rig.NewReceiver(t).URL)
	operator.Signal(syscall.SIGSTOP)
	refusal := api.Do("DELETE", "/tasks/"+id, "")
	s.Expect([]rig.Reply{refusal, api.Do("PATCH", "/tasks/"+id, `{"delay_seconds": 1}`), api.Do("POST", "/tasks/"+id+"/run", "")}).To(
		HaveEach(rig.Refuse(409, "claimed ahead", "kubectl")))

	s.RunAdvice(rig.Decode[struct{ Msg string }](t, refusal.Body).Msg)
	s.Expect(api.Do("DELETE", "/tasks/"+id, "")).To(rig.Refuse(409, "it is suspended, so try again"))
	operator.Signal(syscall.SIGCONT)
	s.Await(id, todo)
	s.Expect(api.Do("DELETE", "/tasks/"+id, "").Status).To(Equal(http.StatusNoContent))
}

func TestHashSecretLivesAndDiesWithItsTask(t *testing.T) {
	s := space(t)
	s.Operator()
	api := s.REST()
	id := api.New(rig.HashOrder(rig.In(900*time.Millisecond), "hunter2\n"))

	task := s.Await(id, done)
	s.Expect(rig.HashMatches(task.Status.Hash, "hunter2\n")).To(BeTrue())
	s.Expect(task.Status.Attempts).To(BeEquivalentTo(1))
	s.Expect(rig.JSON(task)).NotTo(ContainSubstring("hunter2"))
	s.Expect(s.Secrets()).To(ConsistOf(And(HaveField("Labels", BeEmpty()), HaveField("OwnerReferences", ConsistOf(HaveField("UID", task.UID))))))

	api.Do("DELETE", "/tasks/"+id, "")
	s.Eventually(s.Secrets).Should(BeEmpty())
}

func TestKilledSidecarLeavesNoSecretWithoutAnOwner(t *testing.T) {
	s := space(t)
	api := s.REST()
	for range 16 {
		go func() {
			for !api.Exited() {
				if reply, err := api.Client.Post(api.URL+"/tasks/new", "", strings.NewReader(hashOrder)); err == nil {
					_ = reply.Body.Close()
				}
			}
		}()
	}
	s.Eventually(func() int { return len(s.Secrets()) }).Should(BeNumerically(">", 20))
	api.Kill()

	s.Eventually(func(g Gomega) {
		for _, task := range s.List() {
			g.Expect(s.Delete(task.Name)).To(Succeed())
		}
		g.Expect(s.Secrets()).To(BeEmpty())
	}).Should(Succeed())
}

func TestRESTShowsNoOtherSecret(t *testing.T) {
	s := space(t)
	api := s.REST()
	victim := s.Get(api.New(hashOrder)).Spec.Hash.SecretRef
	for name, ref := range map[string]*v1alpha1.SecretKeyRef{"labelled": s.Secret("labelled", "hunter2", true), "borrowed": victim} {
		task := rig.Hash(name, rig.In(time.Hour))
		task.Spec.Hash = &v1alpha1.Hash{SecretRef: ref}
		s.Create(task)
		s.Expect(api.Get("/tasks/" + name)).To(ContainSubstring(`"secret":""`))
	}
}
