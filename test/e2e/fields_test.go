//go:build e2e

package e2e

import (
	"bufio"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

func TestRequestFieldsReachTheTask(t *testing.T) {
	s := space(t)
	api := s.REST()
	id := api.New(webhookWith(`"method": "put", "body_base64": "+/8=", "retry_codes": [404], "follow_redirects": true, "retry": {"for_seconds": 0}`))
	s.Expect(s.Get(id).Spec).To(And(HaveField("Retry.ForSeconds", HaveValue(BeZero())), HaveField("Webhook", Equal(&v1alpha1.Webhook{
		URL: "http://127.0.0.1", Method: "PUT", BodyBase64: "+/8=", RetryCodes: []int32{404}, FollowRedirects: true, TimeoutSeconds: 30,
	}))))
	s.Expect(rig.Decode[map[string]map[string]string](t, api.Get("/tasks/"+id))["webhook"]).To(And(HaveLen(5), HaveKeyWithValue("body", "")))
	for _, typed := range []string{`-_8=`, `+/8`, ` +/\r\n8=\n`} {
		s.Expect(s.Get(api.New(webhookWith(`"body_base64": "` + typed + `"`))).Spec.Webhook.BodyBase64).To(Equal("+/8="))
	}
	s.Expect(s.Get(api.New(webhookWith(`"method": "Get"`))).Spec.Webhook.Method).To(Equal("GET"))
	for fields, words := range map[string][]string{
		`"method": "GET", "body": "b"`:                              {"method", "a GET has no body", "body_base64"},
		`"body": "b", "body_base64": "AAAA"`:                        {"body and body_base64"},
		`"body": "b", "retry_codes": [404], "success_codes": [404]`: {"retry_codes and success_codes"},
		`"body": "b", "retry_codes": [200]`:                         {"retry_codes[0]", "300"},
		`"body": "b", "retry": {"for_seconds": -1}`:                 {"retry.for_seconds", "0"},
	} {
		s.Expect(api.Do("POST", "/tasks/new", webhookWith(fields))).To(rig.Refuse(400, words...))
	}
	api.New(webhookWith(`"method": "PUT"`), key("k")...)
	s.Expect(api.Do("POST", "/tasks/new", webhookWith(`"method": "DELETE"`), key("k")...)).To(rig.Refuse(422))
}

func TestFieldOfTheOtherTypeIsIgnoredWhateverItHolds(t *testing.T) {
	s := space(t)
	api := s.REST()
	for _, value := range []string{`1`, `1.5`, `true`, `null`, `"x"`, `[1, "a"]`, `{"a": {}}`} {
		s.Expect(s.Get(api.New(webhookWith(`"body": "b", "secret": ` + value))).Spec.Hash).To(BeNil())
		order := `{"hash": {"delay_seconds": 60, "secret": "s"`
		for _, field := range []string{"url", "body", "headers", "timeout_seconds", "success_codes", "method", "body_base64", "retry_codes", "follow_redirects"} {
			order += fmt.Sprintf(", %q: %s", field, value)
		}
		s.Expect(s.Get(api.New(order + "}}")).Spec.Webhook).To(BeNil())
	}
}

func TestFieldThatTheCRDLacksIsRefusedByName(t *testing.T) {
	t.Parallel()
	s := rig.NewCluster(t).NewSpace(t)
	const spec = "/spec/versions/0/schema/openAPIV3Schema/properties/spec/properties/"
	s.Kubectl("", "patch", "crd", "tasks.tasker.dev", "--type=json", "-p", `[
		{"op": "remove", "path": "`+spec+`webhook/properties/followRedirects"}, {"op": "remove", "path": "`+spec+`retry/properties/forSeconds"}]`)
	probe := rig.Webhook("probe", rig.In(0), "http://127.0.0.1")
	probe.Spec.Webhook.FollowRedirects = true
	s.Eventually(s.Tasks.Create).WithArguments(t.Context(), probe, metav1.CreateOptions{DryRun: []string{metav1.DryRunAll}}).Should(
		HaveField("Spec.Webhook.FollowRedirects", false))

	api, order := s.REST(), webhookWith(`"body": "b", "follow_redirects": true`)
	s.Expect(api.Do("POST", "/tasks/new", order)).To(rig.Refuse(400, "follow_redirects", "upgrade the CRD"))
	s.Expect(api.Do("POST", "/tasks/new", `{"hash": {"delay_seconds": 1, "secret": "s", "retry": {"for_seconds": 0}}}`, key("k")...)).To(
		rig.Refuse(400, "retry.for_seconds", "upgrade the CRD"))
	s.Expect(batch(api, order+"\n"+webhookOrder)).To(HaveExactElements(refused(1, "follow_redirects"), stored(2)))
	s.Expect(s.List()).To(HaveLen(1))
	s.Expect(s.Secrets()).To(BeEmpty())
}

func TestHTTP2WithPriorKnowledgeIsServed(t *testing.T) {
	s := alone(t)
	api := s.REST()
	var only http.Protocols
	only.SetUnencryptedHTTP2(true)
	api.Client = &http.Client{Transport: &http.Transport{Protocols: &only}}
	defer api.Client.CloseIdleConnections()

	body, lines := io.Pipe()
	send := func() { _, _ = fmt.Fprintln(lines, webhookOrder) }
	go send()
	reply, err := api.Client.Post(api.URL+"/tasks/batch", "", body)
	s.Expect(err).NotTo(HaveOccurred())
	defer func() { _ = reply.Body.Close() }()
	s.Expect(reply.ProtoMajor).To(Equal(2))
	results := bufio.NewReader(reply.Body)
	s.Expect(rig.Decode[lineResult](t, rig.Must(results.ReadString('\n')))).To(stored(1))

	id := api.New(webhookWith(`"body": "` + strings.Repeat("x", 1<<20) + `"`)) // beside the open batch
	s.Expect(api.Get("/tasks/type/webhook")).To(ContainSubstring(id))
	s.Expect(api.Do("POST", "/tasks/new", strings.Repeat(" ", 3<<20))).To(rig.Refuse(413))
	s.Expect(api.Do("DELETE", "/tasks/"+id, "").Status).To(Equal(http.StatusNoContent))

	send()
	s.Expect(rig.Decode[lineResult](t, rig.Must(results.ReadString('\n')))).To(stored(2))
	s.Expect(lines.Close()).To(Succeed())
	s.Expect(io.ReadAll(results)).To(BeEmpty())
}
