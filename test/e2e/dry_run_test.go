//go:build e2e

package e2e

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/getkin/kin-openapi/openapi3"
	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/test/rig"
)

const dailyOrder = `{"schedule": "@daily", "webhook": {"url": "http://127.0.0.1/a", "body": "b"}}`

var dryRunBodies = []string{`{"dry_run": true}`, `{"dryRun": ["All"]}`, "dry_run=true", strings.Replace(webhookOrder, `"url"`, `"dry-run": true, "url"`, 1)}

func TestEveryRouteThatChangesSomethingHonoursOrRefusesADryRun(t *testing.T) {
	s := space(t)
	proxy := rig.NewCallProxy(t, s.Cluster, nil)
	api := s.REST("--kubeconfig", proxy.Kubeconfig)
	task, schedule := api.New(webhookOrder), rig.Decode[lineResult](t, api.Do("POST", "/schedules", dailyOrder).Body).ID
	// With these bodies, each route would change something if it ignored the dry run.
	bodies := map[string]string{
		"createTask": webhookOrder, "createTasks": webhookOrder, "createSchedule": dailyOrder,
		"rescheduleTask": `{"suspend": true}`, "changeSchedule": `{"suspend": true}`,
	}
	writes := func() []string {
		return slices.DeleteFunc(proxy.Methods("/"), func(method string) bool { return method == http.MethodGet })
	}
	routes := 0
	for pattern, item := range rig.Must(openapi3.NewLoader().LoadFromFile(rig.OpenAPIFile)).Paths.Map() {
		path := strings.NewReplacer("/tasks/{id}", "/tasks/"+task, "/schedules/{id}", "/schedules/"+schedule).Replace(pattern)
		for method, operation := range item.Operations() {
			if method == http.MethodGet {
				continue
			}
			routes++
			t.Run(operation.OperationID, func(t *testing.T) {
				g, before := NewWithT(t), writes()
				body, start := bodies[operation.OperationID], path+"?"
				var refused []string
				if operation.Parameters.GetByInAndName("query", "dry_run") != nil {
					start += "type=webhook&"
					g.Expect(bulk(api, method, start+"dry_run=true")).To(HaveKey(task))
				} else {
					refused = []string{"dry_run=true", "dry_run=false&dry_run=true"}
				}
				for _, query := range append(refused, "dryRun=All", "dry-run", "DRY_RUN=1", "dry%5Frun=yes", "a=b;dry_run=true", "a=b?dry_run=true") {
					g.Expect(api.Do(method, start+query, body)).To(rig.Refuse(400, "dry_run"), query)
				}
				g.Expect(api.Do(method, start, body, "X-Dry-Run", "true")).To(rig.Refuse(400, "dry_run"))
				for _, body := range dryRunBodies { // a batch answers 200, and refuses the line
					g.Expect(api.Do(method, start, body).Body).To(ContainSubstring(`"msg"`), body)
				}
				g.Expect(writes()).To(Equal(before))
			})
		}
	}
	s.Expect(routes).To(BeNumerically(">=", 12))
}

func TestRouteForOneTaskRefusesAConditionThatItWouldIgnore(t *testing.T) {
	s := space(t)
	api := s.REST()
	task := s.Create(rig.Webhook("a", rig.In(time.Hour), "http://127.0.0.1/a"))
	for _, route := range [][3]string{{"DELETE", "/tasks/a"}, {"PATCH", "/tasks/a", `{"suspend": true}`}, {"POST", "/tasks/a/run"}} {
		for _, query := range []string{"labels=customer=42", "State=done", "state=done;a=b", "type=hash", "reason=HTTPError", "to=2020-01-01T00:00:00Z", "delay_seconds=60"} {
			name, _, _ := strings.Cut(query, "=")
			s.Expect(api.Do(route[0], route[1]+"?"+query, route[2])).To(rig.Refuse(400, name), "%s?%s", route, query)
		}
	}
	s.Expect(api.Do("PATCH", "/tasks/a?state=done", `{"suspend": true}`)).To(rig.Refuse(400, "state"))
	s.Expect(api.Do("POST", "/tasks/a/run?state=done", "")).To(rig.Refuse(400, "state"))
	s.Expect(s.Get("a").ResourceVersion).To(Equal(task.ResourceVersion))
}

func TestHarmlessForeignParameterIsIgnored(t *testing.T) {
	s := space(t)
	api := s.REST()
	const foreign = "?utm_source=mail&_=1&from=billing&reason=refund&type=reminder&dry_run=false&bad=%zz"
	reply := api.Do("POST", "/tasks/new"+foreign+"&state=todo&labels=a", strings.Replace(webhookOrder, `"url"`, `"dry_run": false, "url"`, 1))
	s.Expect(reply.Status).To(Equal(http.StatusCreated), reply.Body)
	path := reply.Header.Get("Location")
	for _, read := range []string{path, "/tasks/type/webhook", "/tasks/state/todo"} {
		s.Expect(api.Get(read + foreign + "&dry_run=true")).To(ContainSubstring(`"todo"`))
	}
	s.Expect(api.Do("PATCH", path+foreign, `{"suspend": false}`).Status).To(Equal(http.StatusOK))
	s.Expect(api.Do("POST", path+"/run"+foreign, "").Status).To(Equal(http.StatusOK))
	s.Expect(api.Do("DELETE", path+foreign, `{"state": "todo", "url": "http://127.0.0.1/dry-run", "dry_run": false}`).Status).To(Equal(http.StatusNoContent))
	s.Expect(s.List()).To(BeEmpty())
}
