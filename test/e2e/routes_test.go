//go:build e2e

package e2e

import (
	"fmt"
	"os"
	"regexp"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/test/rig"
)

func TestRescheduleThenRunNowThenRunAgain(t *testing.T) {
	s, receiver := space(t), rig.NewReceiver(t, rig.Status(503, "Retry-After", "3600"), rig.Status(404), rig.Status(200))
	s.Operator()
	api := s.REST()
	id := api.New(`{"webhook": {"delay_seconds": 3600, "url": "` + receiver.URL + `", "body": "x"}}`)
	path := "/tasks/" + id
	status := func() string { return api.Get(path + "/status") }
	s.Expect(api.Do("PATCH", path, `{"execution_time": "2099-02-10 16:30Z"}`)).To(HaveField("Body", ContainSubstring(`"2099-02-10T16:30:00Z"`)))
	s.Expect(api.Do("PATCH", path, `{"webhook": {"execution_time": "2098-02-10T16:30:00Z"}}`).Status).To(Equal(200))
	s.Expect(api.Get("/tasks/state/todo")).To(ContainSubstring("2098-02-10T16:30:00Z"))
	s.Expect(status()).To(ContainSubstring(`"next_attempt_time":"2098-02-10T16:30:00.000000Z"`))
	for body, word := range map[string]string{`{"secret": "y"}`: "secret", ``: "execution_time", `{"execution_time": "2020-01-01T00:00:00Z"}`: "future"} {
		s.Expect(api.Do("PATCH", path, body)).To(rig.Refuse(400, word))
	}

	s.Expect(api.Do("POST", path+"/run", "").Status).To(Equal(200))
	s.Eventually(status).Should(And(ContainSubstring(`"reason":"Retrying"`), ContainSubstring(`"http_status":503`), ContainSubstring(`"run":1`)))
	s.Expect(api.Do("POST", path+"/run", "{}").Status).To(Equal(200))
	s.Eventually(status).Should(And(ContainSubstring(`"state":"failed"`), ContainSubstring(`"reason":"HTTPError"`), ContainSubstring(`"attempts":1`)))
	s.Expect(api.Do("PATCH", path, `{"delay_seconds": 1}`)).To(rig.Refuse(409, "/run"))

	s.Expect(api.Do("POST", path+"/run", "")).To(HaveField("Body", ContainSubstring(`"state":"todo"`)))
	s.Expect(s.Await(id, done).Status.Run).To(BeEquivalentTo(3))
	s.Expect(receiver.Count()).To(Equal(3))
}

func TestTaskThatGitManagesOrThatRunsIsNotChanged(t *testing.T) {
	s := space(t)
	s.Operator()
	api, managed := s.REST(), rig.Hash("managed", rig.In(time.Hour))
	managed.Labels = map[string]string{"kustomize.toolkit.fluxcd.io/name": "tasks"}
	s.Create(managed)
	s.Create(rig.Webhook("running", rig.In(0), rig.NewReceiver(t, rig.Hang).URL))
	s.Await("running", inProgress)
	for id, word := range map[string]string{"managed": "git", "running": "in_progress"} {
		s.Expect(api.Do("PATCH", "/tasks/"+id, `{"delay_seconds": 1}`)).To(rig.Refuse(409, word))
		s.Expect(api.Do("POST", "/tasks/"+id+"/run", "")).To(rig.Refuse(409, word))
	}
	s.Expect(api.Do("POST", "/tasks/nobody/run", "")).To(rig.Refuse(404))
	s.Expect(api.Do("GET", "/tasks/nobody/status", "")).To(rig.Refuse(404))
	s.Expect(api.Do("GET", "/tasks/new", "")).To(rig.Refuse(405, "POST"))
}

func TestStatusHasTheHash(t *testing.T) {
	s := space(t)
	s.Operator()
	api := s.REST()
	id := api.New(`{"hash": {"delay_seconds": 0, "secret": "hunter2"}}`)
	s.Await(id, done)
	s.Expect(rig.HashMatches(rig.Decode[struct{ Hash string }](t, api.Get("/tasks/"+id+"/status")).Hash, "hunter2")).To(BeTrue())
}

func TestPagesMissNothingWhileTasksComeAndGo(t *testing.T) {
	s := space(t)
	api := s.REST()
	var want, got []string
	for range 9 {
		want = append(want, api.New(webhookOrder))
	}
	pages := 0
	for next := "/tasks/type/webhook?limit=3"; next != ""; pages++ {
		reply := api.Do("GET", next, "")
		for _, task := range rig.Decode[[]struct{ ID string }](t, reply.Body) {
			got = append(got, task.ID)
		}
		api.Do("DELETE", "/tasks/"+got[len(got)-1], "")
		next = regexp.MustCompile(`^<(.*)>; rel="next"$`).ReplaceAllString(reply.Header.Get("Link"), "$1")
	}
	s.Expect(got).To(Equal(want))
	s.Expect(pages).To(Equal(3))
	for query, word := range map[string]string{"limit=0": "limit", "limit=ten": "limit", "after=x": "Link"} {
		s.Expect(api.Do("GET", "/tasks/state/todo?"+query, "")).To(rig.Refuse(400, word))
	}
}

func TestFullStoreRefusesByFlagAndStillRuns(t *testing.T) {
	s, receiver := space(t), rig.NewReceiver(t)
	api := s.REST("--max-tasks=2", "--ttl-after-finished=1s")
	for i := range 2 {
		api.New(fmt.Sprintf(`{"webhook": {"delay_seconds": 0, "url": %q, "body": "%d"}}`, receiver.URL, i))
	}
	s.Expect(api.Do("POST", "/tasks/new", webhookOrder)).To(rig.Refuse(429, "--max-tasks"))
	s.Expect(s.REST("--max-stored-bytes=5Ki").Do("POST", "/tasks/new", webhookOrder)).To(rig.Refuse(429, "--max-stored-bytes"))
	s.Operator()
	s.Eventually(func() int { return api.Do("POST", "/tasks/new", webhookOrder).Status }).Should(Equal(201))
	receiver.Await(2)
}

func TestAwayControlPlaneIs503UntilItIsBack(t *testing.T) {
	t.Parallel()
	s := rig.NewCluster(t).NewSpace(t)
	api := s.REST()
	id := api.New(webhookOrder)
	s.Cluster.Kill()
	for _, request := range [][2]string{
		{"POST", "/tasks/new"}, {"POST", "/tasks/batch"}, {"GET", "/tasks/" + id}, {"DELETE", "/tasks/" + id}, {"GET", "/tasks/state/todo"}, {"GET", "/readyz"},
	} {
		s.Expect(api.Do(request[0], request[1], webhookOrder)).To(And(rig.Refuse(503, "control plane"), HaveField("Header", HaveKey("Retry-After"))))
	}
	api.Get("/healthz")
	s.Cluster.Restart(t)
	s.Eventually(func() string { return api.Do("GET", "/tasks/state/todo", "").Body }).Should(ContainSubstring(id))
}

func TestTaskLeftStagedByACrashEnds(t *testing.T) {
	s, task := space(t), rig.Hash("a", rig.In(0))
	task.Annotations, task.Spec.Suspend = map[string]string{"tasker.dev/staged": "true"}, true
	s.Create(task)
	s.Operator()
	s.REST()
	s.Await("a", done)
}

func TestSchemaAndOverviewAreServed(t *testing.T) {
	s := space(t)
	api := s.REST()
	s.Expect(api.Get("/openapi.json")).To(MatchJSON(rig.Must(os.ReadFile(rig.OpenAPIFile))))
	api.New(hashOrder)
	id := api.New(rig.WebhookOrder(rig.In(90*time.Minute), "127.0.0.1/Needle", "x"))
	overview := rig.Decode[struct {
		Counts   map[string]int
		Timeline []int
		Tasks    []struct{ ID string }
	}](t, api.Get("/overview?search=needle&span_seconds=216000"))
	s.Expect(overview.Counts).To(HaveKeyWithValue("todo", 2))
	s.Expect(overview.Timeline[:3]).To(Equal([]int{0, 1, 0}))
	s.Expect(overview.Tasks).To(ConsistOf(HaveField("ID", id)))
}
