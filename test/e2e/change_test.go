//go:build e2e

package e2e

import (
	"bufio"
	"fmt"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

func showsTime(text string) OmegaMatcher {
	return And(HaveField("Status", 200), HaveField("Body", ContainSubstring(`"execution_time":"`+text+`"`)))
}

func TestOneRequestMovesAReminderToNineInBerlin(t *testing.T) {
	s, receiver := space(t), rig.NewReceiver(t)
	s.Operator()
	api := s.REST()
	id := api.New(reminder("1", receiver.URL, 86400))
	path := "/tasks/" + id
	// The clocks change on 29 March 2099.
	s.Expect(api.Do("PATCH", path, `{"execution_time": "2099-03-30 09:00", "time_zone": "Europe/Berlin"}`)).To(showsTime("2099-03-30T09:00:00+02:00"))
	s.Expect(s.Get(id).Spec).To(And(HaveField("ExecutionTime", "2099-03-30T09:00:00"), HaveField("TimeZone", "Europe/Berlin")))
	s.Expect(s.AwaitStatus(id, HaveField("ObservedGeneration", BeEquivalentTo(2))).Status.NextAttemptTime.Time).To(
		BeTemporally("==", time.Date(2099, 3, 30, 7, 0, 0, 0, time.UTC)))
	for _, read := range []string{path, "/tasks", "/tasks/state/todo", "/tasks/type/webhook"} {
		s.Expect(api.Do("GET", read, "")).To(showsTime("2099-03-30T09:00:00+02:00"))
	}
	s.Expect(api.Get(path + "/status")).To(ContainSubstring(`"time_zone":"Europe/Berlin"`))

	s.Expect(api.Do("PATCH", path, `{"execution_time": "2099-03-28T09:00:00"}`)).To(showsTime("2099-03-28T09:00:00+01:00"))
	s.Expect(api.Do("PATCH", path, `{"time_zone": "Asia/Kathmandu"}`)).To(showsTime("2099-03-28T09:00:00+05:45"))
	s.Expect(api.Do("PATCH", path, `{"execution_time": "2099-03-28T09:00:00+02:00[Europe/Berlin]"}`)).To(showsTime("2099-03-28T09:00:00+02:00"))
	s.Expect(s.Get(id).Spec.TimeZone).To(BeEmpty())
	s.Expect(api.Do("PATCH", path, `{"execution_time": "2099-03-28T09:00:00"}`)).To(rig.Refuse(400, "time_zone"))
	s.Expect(api.Do("PATCH", path, `{"time_zone": "Europe/Berlin"}`)).To(rig.Refuse(400, "execution_time"))

	s.Expect(api.Do("PATCH", path, `{"execution_time": "2099-03-29T02:30[Europe/Berlin]"}`)).To(showsTime("2099-03-29T03:00:00+02:00"))
	s.Expect(api.Do("POST", path+"/run", "").Status).To(Equal(200))
	s.Await(id, done)
	s.Expect(receiver.Only().Body).To(Equal(`{"account": 1}`))
}

func TestPatchRevivesATaskWithAnUnknownZone(t *testing.T) {
	s, task := space(t), rig.Hash("a", rig.In(0))
	s.Operator()
	task.Spec.ExecutionTime, task.Spec.TimeZone = "2099-07-01T09:00:00", "Europe/Berln"
	s.Create(task)
	s.Await("a", failed)
	s.Expect(s.REST().Do("PATCH", "/tasks/a", `{"time_zone": "Europe/Berlin"}`)).To(showsTime("2099-07-01T09:00:00+02:00"))
	s.Await("a", todo)
}

func TestPatchChangesLabelsSuspendAndTheWebhookInOneWrite(t *testing.T) {
	s, receiver := space(t), rig.NewReceiver(t, rig.Status(503, "Retry-After", "3600"))
	api := s.REST("--max-stored-bytes=100Ki")
	id := api.New(`{"webhook": {"delay_seconds": 0, "suspend": true, "url": "127.0.0.1/old", "body_base64": "AAAA", "method": "PUT",
		"headers": {"A": "1"}, "timeout_seconds": 5, "labels": {"customer": "1", "plan": "free"}}}`)
	path, before := "/tasks/"+id, s.Get(id)
	s.Expect(api.Get(path + "/status")).To(ContainSubstring(`"labels":{"customer":"1","plan":"free"},"suspend":true,"method":"PUT"`))
	for fields, refusal := range map[string]OmegaMatcher{
		`"url": "ftp://a"`:  rig.Refuse(400, "url"),
		`"url": null`:       rig.Refuse(400, "url"),
		`"method": "GET"`:   rig.Refuse(400, "a GET has no body"),
		`"max_attempts": 1`: rig.Refuse(400, "max_attempts"),
		`"suspend": "no"`:   rig.Refuse(400, "suspend must be true or false"),
		`"body": 1`:         rig.Refuse(400, "body must be"),
		`"body": "` + strings.Repeat("x", 200<<10) + `"`: rig.Refuse(429, "--max-stored-bytes"),
	} {
		s.Expect(api.Do("PATCH", path, `{"labels": {"a": "b"}, `+fields+`}`)).To(refusal)
	}
	s.Expect(api.Do("PATCH", path, `{"labels": {"tasker.dev/shard": null}}`)).To(rig.Refuse(400, "tasker.dev/shard"))
	s.Expect(api.Do("POST", path+"/run", `{"suspend": false}`)).To(rig.Refuse(400, "PATCH"))
	s.Expect(s.Get(id).ResourceVersion).To(Equal(before.ResourceVersion))

	s.Expect(api.Do("PATCH", path, `{"labels": {"plan": null, "tier": "a"}, "suspend": false, "url": "`+receiver.URL+`", "body": [1,  2], "headers": null,
		"timeout_seconds": null}`).Status).To(Equal(200))
	s.Expect(s.Get(id)).To(And(HaveField("Generation", before.Generation+1), HaveField("Labels", Equal(map[string]string{"customer": "1", "tier": "a"})),
		HaveField("Spec.Webhook", Equal(&v1alpha1.Webhook{URL: receiver.URL, Method: "PUT", Body: "[1,  2]", TimeoutSeconds: 30}))))
	s.Operator()
	s.AwaitStatus(id, HaveField("History", HaveLen(1)))
	s.Expect(api.Do("PATCH", path, `{"body": "late"}`)).To(rig.Refuse(409, "has made an attempt"))
	s.Expect(api.Do("PATCH", path, `{"suspend": true}`).Status).To(Equal(200))
	s.Expect(s.Get(id).Spec.Suspend).To(BeTrue())
}

func TestPatchCannotSendASecretElsewhere(t *testing.T) {
	s := space(t)
	api, ref := s.REST(), s.Secret("token", "hunter2", true)
	for name, webhook := range map[string]*v1alpha1.Webhook{
		"url":    {URLRef: ref},
		"header": {URL: "http://127.0.0.1", Headers: []v1alpha1.Header{{Name: "A", ValueRef: ref}}},
		"signed": {URL: "http://127.0.0.1", SigningSecretRef: ref},
	} {
		task := rig.Webhook(name, rig.In(time.Hour), "")
		task.Spec.Webhook = webhook
		s.Create(task)
		s.Expect(api.Do("PATCH", "/tasks/"+name, `{"url": "127.0.0.1/other", "headers": null}`)).To(rig.Refuse(409, "Secret"))
		s.Expect(api.Do("PATCH", "/tasks/"+name, `{"labels": {"a": "b"}, "delay_seconds": 7200}`).Status).To(Equal(200))
		s.Expect(s.Get(name).Spec.Webhook.Headers).To(Equal(webhook.Headers))
	}
	s.Expect(api.Do("PATCH", "/tasks/"+api.New(hashOrder), `{"url": "127.0.0.1"}`)).To(rig.Refuse(409, "hash"))
}

func TestChangeThatTheCRDWouldPruneIsRefusedWhole(t *testing.T) {
	t.Parallel()
	s := rig.NewCluster(t).NewSpace(t)
	s.Kubectl("", "patch", "crd", "tasks.tasker.dev", "--type=json", "-p",
		`[{"op": "remove", "path": "/spec/versions/0/schema/openAPIV3Schema/properties/spec/properties/webhook/properties/followRedirects"}]`)
	probe := rig.Webhook("probe", rig.In(0), "http://127.0.0.1")
	probe.Spec.Webhook.FollowRedirects = true
	s.Eventually(s.Tasks.Create).WithArguments(t.Context(), probe, metav1.CreateOptions{DryRun: []string{metav1.DryRunAll}}).Should(
		HaveField("Spec.Webhook.FollowRedirects", false))

	api := s.REST()
	id := api.New(webhookWith(`"body": "private"`))
	s.Expect(api.Do("PATCH", "/tasks/"+id, `{"labels": {"a": "b"}, "follow_redirects": true}`)).To(
		And(rig.Refuse(400, "follow_redirects", "upgrade the CRD"), HaveField("Body", Not(ContainSubstring("private")))))
	s.Expect(s.Get(id).Labels).To(BeEmpty())
}

func TestJSONBodyIsKeptAsTypedWhateverItsSize(t *testing.T) {
	s := space(t)
	api := s.REST()
	for _, body := range []string{"{ \"b\": 1.0,\n\t\"a\": \"\\u00e4<\", \"n\": 12345678901234567890 }", `[]`, "[" + strings.Repeat("1,", 50_000) + "1]"} {
		id := api.New(webhookWith(`"body":  ` + body + ` `))
		s.Expect(s.Get(id).Spec.Webhook.Body == body).To(BeTrue(), "%.40s", body)
		s.Expect(api.Do("PATCH", "/tasks/"+id, `{"body": [`+body+`]}`).Status).To(Equal(200))
	}
}

func TestIgnoredFieldIsNamed(t *testing.T) {
	s := space(t)
	api, misspelt := s.REST(), webhookWith(`"body": "b", "max_atempts": 1`)
	warning := func(request string) string {
		reply := api.Do("POST", "/tasks/new", request)
		s.Expect(reply.Status).To(Equal(201), reply.Body)
		return reply.Header.Get("Warning")
	}
	s.Expect(warning(misspelt)).To(MatchRegexp(`^299 - ".*'max_atempts'"$`))
	s.Expect(warning(webhookWith(`"body": "b", "secret": null`))).To(BeEmpty())
	s.Expect(warning(`{"hash": {"delay_seconds": 60, "secret": "s", "url": "a"}}`)).To(ContainSubstring("'url'"))
	s.Expect(warning(webhookWith(`"body": "b", "\"\r\nä` + strings.Repeat("x", 9000) + `": 1, ` + numberedKeys(500)))).To(
		MatchRegexp(`^299 - "[ !#-~]{1,600} and 491 more"$`))
	s.Expect(strings.Split(api.Do("POST", "/tasks/batch", misspelt+"\n"+webhookOrder).Body, "\n")).To(HaveExactElements(
		MatchRegexp(`"id":.*"warning":".*max_atempts`), Not(ContainSubstring("warning")), ""))

	strict, before := []string{"Prefer", "return=minimal, handling=strict"}, len(s.List())
	s.Expect(api.Do("POST", "/tasks/new", misspelt, strict...)).To(rig.Refuse(400, "max_atempts"))
	s.Expect(batch(api, misspelt+"\n"+webhookOrder, strict...)).To(HaveExactElements(refused(1, "max_atempts"), stored(2)))
	s.Expect(s.List()).To(HaveLen(before + 1))
}

func TestSlowUploadersLoseTheirPlaces(t *testing.T) {
	const places = 8
	s := space(t)
	api, statuses := s.REST(), make(chan int, places)
	for range places {
		conn := rig.Must(net.Dial("tcp", strings.TrimPrefix(api.URL, "http://")))
		t.Cleanup(func() { _ = conn.Close() })
		go func() {
			_, err := fmt.Fprintf(conn, "POST /tasks/new HTTP/1.1\r\nHost: localhost\r\nContent-Length: 1000000\r\n\r\n%70000s", "")
			for trickle := time.Tick(time.Second); err == nil; <-trickle {
				_, err = fmt.Fprint(conn, " ")
			}
		}()
		go func() {
			if reply, err := http.ReadResponse(bufio.NewReader(conn), nil); err == nil {
				statuses <- reply.StatusCode
				_ = reply.Body.Close()
			}
		}()
	}
	for range places {
		s.Eventually(statuses).Should(Receive(Equal(http.StatusRequestTimeout)))
	}
	api.New(webhookWith(`"body": "` + strings.Repeat("x", 200<<10) + `"`))
}
