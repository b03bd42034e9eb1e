package compat

import (
	"encoding/json"
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"time"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

var index = regexp.MustCompile(`\[\d+\]`)

// tour calls routes, and lists each with the status and the keys of its reply.
type tour struct {
	*rig.Space
	api *rig.REST
	// url answers 200.
	url string
	// id stands for {id} in a path.
	id    string
	lines []string
}

func (t *tour) call(method, path, body string) rig.Reply {
	t.T.Helper()
	reply := t.api.Do(method, strings.Replace(path, "{id}", t.id, 1), body)
	line := fmt.Sprint("route ", method, " ", path, " ", reply.Status)
	t.lines = append(t.lines, line)
	if json.Valid([]byte(reply.Body)) && path != "/openapi.json" && path != "/overview" { // a description of the routes, and the web page's own data
		for _, value := range values("", json.RawMessage(reply.Body)) {
			key, _, _ := strings.Cut(value, " ")
			t.lines = append(t.lines, line+" "+index.ReplaceAllString(key, "[]"))
		}
	}
	return reply
}

// create is a POST whose reply has the id for the calls that follow.
func (t *tour) create(path, body string) {
	t.T.Helper()
	reply := t.call("POST", path, body)
	t.Expect(reply.Status).To(Equal(http.StatusCreated), reply.Body)
	t.id = rig.Decode[struct{ ID string }](t.T, reply.Body).ID
}

// awaitListed waits until the sidecar's lists show a Task in a state.
func (t *tour) awaitListed(id string, state v1alpha1.State) {
	t.T.Helper()
	t.Eventually(t.api.Get).WithArguments("/tasks?state=" + string(state)).Should(ContainSubstring(id))
}

// taskRoutes takes a Task through the routes of format version 1.
func (t *tour) taskRoutes() {
	t.T.Helper()
	order := rig.WebhookOrder(rig.In(time.Hour), t.url, "x")
	t.create("/tasks/new", order)
	t.api.New(rig.HashOrder(rig.In(time.Hour), HashSecret))
	t.call("POST", "/tasks/new", "{}")
	t.call("POST", "/tasks/batch", order)
	for _, path := range []string{"/tasks/{id}", "/tasks/type/webhook", "/tasks/type/hash", "/tasks/state/todo", "/tasks/state/in_progress",
		"/tasks/state/done", "/tasks/state/failed", "/overview", "/", "/openapi.json", "/healthz", "/readyz"} {
		t.call("GET", path, "")
	}
	t.call("PATCH", "/tasks/{id}", `{"delay_seconds": 600}`)
	t.call("POST", "/tasks/{id}/run", "")
	t.Await(t.id, v1alpha1.StateDone)
	t.call("GET", "/tasks/{id}/status", "")
	t.call("DELETE", "/tasks/{id}", "")
	t.call("GET", "/tasks/{id}", "")
}

func (t *tour) destinationRoutes() {
	t.T.Helper()
	gone := rig.NewReceiver(t.T, func(w http.ResponseWriter, _ *http.Request) { http.Error(w, "gone", http.StatusGone) })
	t.Destination("billing", v1alpha1.DestinationSpec{URLPrefix: gone.URL, KeepReply: true})
	t.Eventually(t.api.Get).WithArguments("/destinations").Should(And(ContainSubstring("Ready"), ContainSubstring("Reachable")))
	t.call("GET", "/destinations", "")

	t.create("/tasks/new", `{"webhook": {"execution_time": "2099-02-10T09:00:00", "time_zone": "Asia/Tokyo", "url": "`+t.url+`", "body": "x"}}`)
	t.call("PATCH", "/tasks/{id}", `{"execution_time": "2099-02-11T09:00:00", "time_zone": "Asia/Kolkata", "labels": {"customer": "42"},
		"suspend": false, "url": "`+gone.URL+`", "method": "PUT", "body": "y", "headers": {"X-Plan": "gold"}, "timeout_seconds": 30,
		"success_codes": [409], "retry_codes": [404], "follow_redirects": true, "destination": "billing"}`)
	t.call("POST", "/tasks/{id}/run", `{"delay_seconds": 0}`)
	t.awaitListed(t.id, v1alpha1.StateFailed)
	t.call("GET", "/tasks/{id}/status", "")
}

// bulkRoutes needs the failed Task of destinationRoutes.
func (t *tour) bulkRoutes() {
	t.T.Helper()
	for _, filter := range []string{"labels=customer=42", "state=failed", "type=webhook&state=failed", "reason=HTTPError", "destination=billing",
		"from=2020-01-01T00:00:00Z&to=2099-01-01T00:00:00Z&state=failed", "q=127.0.0.1&state=failed", "limit=1&state=failed"} {
		t.call("GET", "/tasks?"+filter, "")
	}
	t.call("POST", "/tasks/resend?state=failed&dry_run=true", "")
	t.call("DELETE", "/tasks?labels=customer=42&dry_run=true", "")
	for resends, path := range []string{"/tasks/resend?state=failed", "/tasks/{id}/resend"} {
		// Only the status: a reply about a Task that is about to be sent has keys that come and go.
		reply := t.api.Do("POST", strings.Replace(path, "{id}", t.id, 1), "")
		t.lines = append(t.lines, fmt.Sprint("route POST ", path, " ", reply.Status))
		t.AwaitStatus(t.id, And(HaveField("State", v1alpha1.StateFailed), HaveField("History", HaveLen(resends+2))))
	}
	t.awaitListed(t.id, v1alpha1.StateFailed)
	t.call("DELETE", "/tasks?labels=customer=42", "")
}

func (t *tour) scheduleRoutes() {
	t.T.Helper()
	const rarely = "@every 2000000h"
	t.call("GET", "/schedule-preview?schedule=@daily&time_zone=Asia/Tokyo", "")
	t.call("POST", "/schedules", "{}")
	t.create("/schedules", `{"schedule": "@daily", "time_zone": "Asia/Tokyo", "suspend": true, "labels": {"customer": "43"}, "concurrency_policy": "Forbid",
		"starting_deadline_seconds": 60, "successful_history_limit": 5, "failed_history_limit": 5, "webhook": {"url": "`+t.url+`", "body": "x"}}`)
	t.call("PATCH", "/schedules/{id}", `{"schedule": "`+rarely+`", "suspend": false, "webhook": {"body": "y"}}`)
	run := t.call("POST", "/schedules/{id}/run", "")
	t.awaitListed(rig.Decode[struct{ ID string }](t.T, run.Body).ID, v1alpha1.StateDone)
	t.givePast(t.id)
	for _, path := range []string{"/schedules/{id}", "/schedules", "/schedules?labels=customer=43&limit=1"} {
		t.call("GET", path, "")
	}
	t.call("DELETE", "/schedules/{id}", "")
	t.call("GET", "/schedules/{id}", "")

	// This one stays, for the metrics.
	t.CreateCronTask(rig.CronTask("digest", rarely, t.url))
	t.givePast("digest")
}

// givePast has a CronTask show what only days of running would give it.
func (t *tour) givePast(name string) {
	t.T.Helper()
	t.AwaitCronTask(name, HaveField("Occurrences", ContainElement(HaveField("UID", Not(BeEmpty())))))
	past := `{"status": {"consecutiveFailures": 2, "lastScheduleTime": "2020-02-10T16:30:00Z",
		"lastSuccessfulTime": "2020-02-10T16:30:00Z", "lastMissedTime": "2020-02-10T16:30:00Z"}}`
	t.Expect(t.Cluster.API.CronTasks(t.Namespace).Patch(t.T.Context(), name, types.MergePatchType, []byte(past), metav1.PatchOptions{}, "status")).NotTo(BeNil())
}
