//go:build e2e

package e2e

import (
	"fmt"
	"strings"
	"testing"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/store"
	"github.com/tasker-operator/tasker/test/rig"
)

func webhookWith(fields string) string {
	return `{"webhook": {"delay_seconds": 3600, "url": "127.0.0.1", ` + fields + `}}`
}

// numberedKeys is the inside of an object.
func numberedKeys(count int) string {
	var keys strings.Builder
	for i := range count {
		fmt.Fprintf(&keys, `"k%d":"",`, i)
	}
	return strings.TrimSuffix(keys.String(), ",")
}

func TestSidecarRefusesWhatIsTooLongByItself(t *testing.T) {
	t.Parallel()
	s := rig.NewCluster(t).NewSpace(t)
	api := s.REST()
	s.Cluster.Kill() // so no refusal below can be the API server's
	codes := func(count int) string { return "[" + strings.Repeat("1,", count-1) + "1]" }
	long := strings.Repeat("x", 500_000)
	for fields, words := range map[string][]string{
		`"body": "b", "success_codes": ` + codes(15_000):               {"success_codes", "at most 32"},
		`"body": "b", "success_codes": ` + codes(33):                   {"success_codes", "at most 32", "not 33"},
		`"body": "b", "retry_codes": ` + codes(9_000):                  {"retry_codes", "at most 32"},
		`"body": "b", "headers": {` + numberedKeys(33) + `}`:           {"headers", "at most 32"},
		`"body": "b", "headers": {` + numberedKeys(100_000) + `}`:      {"headers", "at most 32"},
		`"body": "b", "headers": {"` + long + `": ""}`:                 {"headers[0].name", "at most 128"},
		`"body": "b", "headers": {"A": "", "B": "` + long + `"}`:       {"headers[1].value", "at most 4096"},
		`"body": "` + strings.Repeat("<", 1<<20) + `"`:                 {"body", "when stored"},
		`"body_base64": "` + strings.Repeat("A", 1_200_004) + `"`:      {"body_base64", "at most 1200000"},
		`"body": "b", ` + numberedKeys(100_000):                        {"at most 10000 JSON values"},
		`"body": "b", "` + long + `": ` + codes(100_000):               {"at most 10000 JSON values"},
		`"body": "b", "method": "` + long + `"`:                        {"method"},
		`"body": "b", "retry": {"` + long + `": 1}`:                    {"retry takes"},
		`"body": "b", "` + long + `": 1, "` + long + `": 1`:            {"twice"},
		`"body": "b", "timeout_seconds": 1` + strings.Repeat("0", 1e6): {"timeout_seconds"},
	} {
		for _, header := range [][]string{nil, key("k")} {
			if header == nil || strings.Contains(fields, "codes") {
				s.Expect(api.Do("POST", "/tasks/new", webhookWith(fields), header...)).To(
					And(rig.Refuse(400, words...), HaveField("Body", WithTransform(length, BeNumerically("<", 400)))), "%.60s", fields)
			}
		}
	}
	s.Expect(api.Do("POST", "/tasks/new", rig.WebhookOrder(rig.In(rig.Patience), long, "b"))).To(rig.Refuse(400, "url", "at most 8192"))
	s.Expect(api.Do("PATCH", "/tasks/a", "{"+numberedKeys(100_000)+"}")).To(rig.Refuse(400, "at most 10000 JSON values"))
	s.Expect(api.Do("POST", "/tasks/new", strings.Repeat(gzipped(""), 50_000), asGzip...)).To(rig.Refuse(400, "holds no text"))
}

func length(text string) int { return len(text) }

func TestRefusalListsAFewCauses(t *testing.T) {
	s := space(t)
	s.Expect(s.REST().Do("POST", "/tasks/new", webhookWith(`"body": "b", "success_codes": [`+strings.Repeat("1,", 31)+`1]`))).To(
		rig.Refuse(400, "success_codes[0]", "200", "and 29 more"))
}

func TestStoreAndAPIServerAgreeOnTheLargestBody(t *testing.T) {
	s := alone(t)
	headers := []v1alpha1.Header{{Name: "A", Value: new(strings.Repeat("é", 4096))}, {Name: "B", Value: new(strings.Repeat("é", 4096))}, {Name: "C", Value: new("é")}}
	for _, grow := range []func(*v1alpha1.Webhook, int){
		func(w *v1alpha1.Webhook, n int) {
			w.Body = strings.Repeat("\a\b\f\n\r\t\v\\\"\x01<>&\u2028\u2029é\x7f", 7000) + strings.Repeat("x", n)
		},
		func(w *v1alpha1.Webhook, n int) { w.BodyBase64 = strings.Repeat("AAAA", n) },
	} {
		task := func(n int) *v1alpha1.Task {
			task := rig.Webhook("large", rig.In(rig.Patience), "http://127.0.0.1/é")
			task.Spec.Webhook.Body, task.Spec.Webhook.Headers = "", headers
			grow(task.Spec.Webhook, n)
			return task
		}
		fits := 0
		for step := 1 << 19; step > 0; step /= 2 {
			if store.CheckLimits(task(fits+step)) == nil {
				fits += step
			}
		}
		dryRun := metav1.CreateOptions{DryRun: []string{metav1.DryRunAll}}
		s.Expect(s.Tasks.Create(t.Context(), task(fits), dryRun)).NotTo(BeNil())
		_, err := s.Tasks.Create(t.Context(), task(fits+1), dryRun)
		s.Expect(err).To(MatchError(ContainSubstring("when stored")))
	}
}
