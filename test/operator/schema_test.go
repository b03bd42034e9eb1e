//go:build e2e

package operator

import (
	"fmt"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/tasker-operator/tasker/test/rig"
)

// applySpec sends a spec as typed, which the Go types could not.
func applySpec(s *rig.Space, name, spec string) error {
	manifest := fmt.Sprintf(`{"apiVersion":"tasker.dev/v1alpha1","kind":"Task","metadata":{"name":%q},"spec":{%s}}`, name, spec)
	_, err := s.Tasks.Patch(s.T.Context(), name, types.ApplyPatchType, []byte(manifest), metav1.PatchOptions{FieldManager: "test"})
	return err
}

func TestBadTimeIsRefusedWithAnExample(t *testing.T) {
	s := space(t)
	for _, when := range []string{
		`"2099-02-30T16:30:00Z"`, `"2099-02-10T16:30:00+25:00"`, `"2099-02-10T16:30:00"`, `"tomorrow"`, `4074424200`,
		`"2099-02-10t16:30:00z"`, `"2099-02-10"`, `"2099-02-10T24:00:00Z"`, `"2099-02-10T16:30:60Z"`, `""`, `"2099-02-10T16:30:00,5Z"`,
	} {
		s.Expect(applySpec(s, "a", `"hash":{"secret":"x"},"executionTime":`+when)).To(
			MatchError(And(ContainSubstring("RFC 3339"), ContainSubstring("2027-02-10T16:30:00+01:00"))), when)
	}
}

func TestBadSpecIsRefusedByName(t *testing.T) {
	s := space(t)
	hook := func(fields string) string {
		return `"delaySeconds":1,"webhook":{"url":"http://127.0.0.1/",` + fields + `}`
	}
	for spec, want := range map[string]string{
		`"hash":{"secret":"x"}`: "exactly one of executionTime",
		`"delaySeconds":1,"executionTime":"2099-02-10T16:30:00Z","hash":{"secret":"x"}`: "exactly one of executionTime",
		`"delaySeconds":1`:                                                                        "exactly one of webhook and hash",
		`"delaySeconds":-1,"hash":{"secret":"x"}`:                                                 "delaySeconds",
		`"delaySeconds":3000000000,"hash":{"secret":"x"}`:                                         "delaySeconds",
		`"delaySeconds":1,"hash":{}`:                                                              "exactly one of secret and secretRef",
		`"delaySeconds":1,"hash":{"secretRef":{"name":"../a","key":"k"}}`:                         "a Secret's name",
		`"delaySeconds":1,"webhook":{}`:                                                           "exactly one of url and urlRef",
		`"delaySeconds":1,"webhook":{"url":"ftp://127.0.0.1"}`:                                    "http or https",
		`"delaySeconds":1,"webhook":{"url":"http://"}`:                                            "http or https",
		`"delaySeconds":1,"webhook":{"url":"http://a/\nb"}`:                                       "http or https",
		`"delaySeconds":1,"webhook":{"url":"http://a:99999/"}`:                                    "http or https",
		hook(`"body":"x"`) + `,"hash":{"secret":"x"}`:                                             "exactly one of webhook and hash",
		hook(`"body":"x"`) + `,"retry":{"maxAttempts":0}`:                                         "maxAttempts",
		`"delaySeconds":1,"webhook":{"url":"http://ops:12#cd@host/"}`:                             "percent-encode the password",
		`"delaySeconds":1,"webhook":{"url":"http://ops:12?cd@host/"}`:                             "percent-encode the password",
		`"delaySeconds":1,"webhook":{"url":"http://ops:ab/cd@host/"}`:                             "percent-encode",
		`"delaySeconds":1,"webhook":{"url":"http://a\\@b/"}`:                                      "percent-encode",
		`"delaySeconds":1,"webhook":{"url":"http://a b/"}`:                                        "http or https",
		`"executionTime":"2099-02-10T16:30:00Z","timeZone":"Europe/Berlin","hash":{"secret":"x"}`: "no offset",
		`"executionTime":"2099-02-30T16:30:00","timeZone":"Europe/Berlin","hash":{"secret":"x"}`:  "RFC 3339",
		`"delaySeconds":1,"timeZone":"Europe/Berlin","hash":{"secret":"x"}`:                       "timeZone needs an executionTime",
		hook(`"method":"HEAD"`):                                                                   "PATCH",
		hook(`"method":"GET","body":"x"`):                                                         "a GET has no body",
		hook(`"method":"GET","bodyBase64":"eA=="`):                                                "a GET has no body",
		hook(`"body":"x","bodyBase64":"eA=="`):                                                    "one of body and bodyBase64",
		hook(`"bodyBase64":"a-_!"`):                                                               "standard base64",
		hook(`"bodyBase64":"eA"`):                                                                 "padding",
		hook(`"retryCodes":[404],"successCodes":[404]`):                                           "both retryCodes and successCodes",
		hook(`"retryCodes":[200]`):                                                                "retryCodes",
		hook(`"body":"x"`) + `,"retry":{"forSeconds":-1}`:                                         "forSeconds",
		hook(`"timeoutSeconds":1801`):                                                             "1800",
		hook(`"successCodes":[99]`):                                                               "successCodes",
		hook(`"headers":[{"name":"X Y","value":"a"}]`):                                            "header name",
		hook(`"headers":[{"name":"X","value":"a\r\nY: b"}]`):                                      "one line",
		hook(`"headers":[{"name":"X"}]`):                                                          "exactly one of value and valueRef",
		hook(`"headers":[{"name":"Content-Length","value":"1"}]`):                                 "sets this header itself",
		hook(`"headers":[{"name":"Webhook-ID","value":"1"}]`):                                     "sets this header itself",
		hook(`"body":"` + strings.Repeat("é", 1<<19+1) + `"`):                                     "at most 1 MiB",
		hook(`"body":"` + strings.Repeat(`\"`, 1<<20) + `"`):                                      "when stored",
		hook(`"body":"` + strings.Repeat("<", 1<<18) + `"`):                                       "when stored",
	} {
		s.Expect(applySpec(s, "a", spec)).To(MatchError(ContainSubstring(want)), spec[:min(len(spec), 100)])
	}
}

func TestStatusThatGoCannotDecodeIsRefused(t *testing.T) {
	s := space(t)
	s.Create(rig.Hash("a", rig.In(time.Hour)))
	for _, status := range []string{
		`"startTime":"2099-02-10T16:30:00Z"`, `"nextAttemptTime":"2099-02-10t16:30:00.000000z"`, `"attempts":3000000000`,
		`"conditions":[{"type":"A","status":"True","reason":"B","message":"","lastTransitionTime":"2099-02-10t16:30:00z"}]`,
	} {
		_, err := s.Tasks.Patch(t.Context(), "a", types.MergePatchType, []byte(`{"status":{`+status+`}}`), metav1.PatchOptions{}, "status")
		s.Expect(err).To(MatchError(ContainSubstring("is invalid")), status)
	}
	s.Expect(s.List()).To(HaveLen(1))
}

func TestUnseenTaskHasItsDefaults(t *testing.T) {
	s := space(t)
	task := s.Create(rig.Webhook("a", rig.In(time.Hour), "http://127.0.0.1/"))
	s.Expect(s.Get("a").Status).To(And(HaveField("State", todo), HaveField("ObservedGeneration", int64(-1))))
	s.Expect(rig.JSON(task.Spec.Retry)).To(MatchJSON(`{"maxAttempts":6,"initialDelaySeconds":1,"maxDelaySeconds":3600}`))
	s.Expect([]int32{task.Spec.Run, task.Spec.Webhook.TimeoutSeconds}).To(Equal([]int32{1, 30}))
}

func TestLargestTasksHaveRoomForTheirStatus(t *testing.T) {
	s := operated(t)
	for name, body := range map[string]string{"plain": strings.Repeat("a", 1<<20), "escaped": strings.Repeat(`"`, 624_000)} {
		receiver := rig.NewReceiver(t)
		task := rig.Webhook(name, rig.In(0), receiver.URL)
		task.Spec.Webhook.Body, task.Annotations = body, map[string]string{"a": strings.Repeat("a", 256<<10-1)}
		s.Create(task)
		s.Await(name, done)
		s.Expect(receiver.Only().Body == body).To(BeTrue())
	}
}

func TestOperatorWritesOnlyStatus(t *testing.T) {
	s, receiver := operated(t), rig.NewReceiver(t)
	s.Expect(applySpec(s, "a", `"delaySeconds":1,"webhook":{"url":"`+receiver.URL+`","body":"x"}`)).To(Succeed())
	s.Expect(s.Patch("a", `{"metadata":{"labels":{"a":"b"},"annotations":{"c":"d"}}}`)).To(Succeed())
	before := s.Get("a")

	after := s.Await("a", done)
	s.Expect(after.Spec).To(Equal(before.Spec))
	s.Expect(after.ObjectMeta).To(And(
		HaveField("Generation", int64(1)), HaveField("Labels", before.Labels), HaveField("Annotations", before.Annotations), HaveField("Finalizers", BeEmpty())))
	for _, entry := range before.ManagedFields {
		if entry.Subresource == "" {
			s.Expect(after.ManagedFields).To(ContainElement(entry))
		}
	}
	expectNoEvents(s)
}
