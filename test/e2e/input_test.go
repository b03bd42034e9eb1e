//go:build e2e

package e2e

import (
	"bytes"
	"compress/gzip"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

func hashAt(when string) string {
	return `{"hash": {"execution_time": ` + when + `, "secret": "pässword"}}`
}

func TestEveryEncodingIsTheCleanRequest(t *testing.T) {
	s := space(t)
	api, clean := s.REST(), hashAt(`"2099-02-10T16:30:00Z"`)
	var zipped bytes.Buffer
	zip := gzip.NewWriter(&zipped)
	_, _ = zip.Write([]byte(clean))
	s.Expect(zip.Close()).To(Succeed())
	for body, header := range map[string][]string{
		clean:                     {"Content-Type", "application/x-www-form-urlencoded"}, // curl -d
		"\ufeff" + clean + "\r\n": nil,
		zipped.String():           {"Content-Encoding", "gzip"},
		rig.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean + "\r\n")): nil,
		rig.Must(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(clean)):          nil,
	} {
		for _, id := range []string{api.New(body, header...), batch(api, body, header...)[0].ID} {
			s.Expect(api.Get("/tasks/" + id)).To(ContainSubstring(`"secret":"pässword"`))
		}
	}
	legacy := rig.Must(charmap.Windows1252.NewEncoder().String(clean))
	s.Expect(api.Do("POST", "/tasks/new", legacy)).To(rig.Refuse(400, "UTF-8"))
	s.Expect(batch(api, legacy)).To(ConsistOf(HaveField("Msg", ContainSubstring("UTF-8"))))
}

func TestLooseTimeIsStoredStrictAndNoneIsGuessed(t *testing.T) {
	s := space(t)
	api := s.REST()
	for _, when := range []string{
		"2099-02-10 16:30:00Z", "2099-02-10t16:30:00z", "2099-02-10T17:30:00+0100", "2099-02-10T16:30Z", "2099-02-10T11:30:00\u221205:00", "2099-02-10T16:29:60Z",
	} {
		stored := s.Get(api.New(hashAt(`"` + when + `"`))).Spec.ExecutionTime
		s.Expect(time.Parse(time.RFC3339, stored)).To(BeTemporally("==", time.Date(2099, 2, 10, 16, 30, 0, 0, time.UTC)), when)
	}
	for _, when := range []string{`"2099-02-10T16:30:00"`, `"2099-02-10"`, `4074424200`} {
		s.Expect(api.Do("POST", "/tasks/new", hashAt(when))).To(rig.Refuse(400, "execution_time", "such as 2027-"))
	}
	s.Expect(api.Do("POST", "/tasks/new", `{"webhook": {"body": 1}}`)).To(rig.Refuse(400, "body must be a string"))
	for _, body := range []string{`{}`, `{"webhook": {}, "hash": {}}`} {
		s.Expect(api.Do("POST", "/tasks/new", body)).To(rig.Refuse(400, "webhook and hash"))
	}
}

func TestUsersTextStaysTextInRepliesAndLogs(t *testing.T) {
	s, text := space(t), "<script>\nlevel=ERROR forged"
	api := s.REST("--log-level=debug")
	id := api.New(rig.WebhookOrder(rig.In(time.Hour), "127.0.0.1/<script>", text))
	s.Expect(api.Get("/tasks/" + id)).To(And(ContainSubstring(`/<script>"`), ContainSubstring(`"<script>\nlevel=ERROR forged"`)))
	s.Expect(api.Do("POST", "/tasks/new", rig.WebhookOrder(rig.In(time.Hour), "127.0.0.1/"+text, "x"))).To(rig.Refuse(400, "url"))
	reply := api.Do("GET", "/tasks/%3Cscript%3E%0Alevel=ERROR%20forged", "")
	s.Expect(reply).To(rig.Refuse(404))
	s.Expect(reply.Header).To(And(HaveKeyWithValue("Content-Type", ConsistOf("application/json")), HaveKey("X-Content-Type-Options")))
	s.Eventually(api.Output).Should(ContainSubstring(`\nlevel=ERROR forged`))
	s.Expect(api.Output()).NotTo(ContainSubstring("\nlevel=ERROR"))
}

func TestOptionalFieldsReachTheTask(t *testing.T) {
	s := space(t)
	api := s.REST("--ttl-after-finished=7d")
	order := func(more string) string {
		return `{"webhook": {"execution_time": "2099-02-10T16:30:00Z", "url": "127.0.0.1", "body": "b", ` + more + `}}`
	}
	s.Expect(s.Get(api.New(order(`"headers": {"X-B": "2", "X-A": "1"}, "timeout_seconds": 5, "success_codes": [409], "unknown": [],
		"retry": {"max_attempts": 2, "initial_delay_seconds": 3, "max_delay_seconds": 4}, "starting_deadline_seconds": 6, "ttl_seconds_after_finished": 0`))).Spec).To(Equal(v1alpha1.TaskSpec{
		ExecutionTime: "2099-02-10T16:30:00Z", ClaimAheadSeconds: new(int32(120)), StartingDeadlineSeconds: new(int32(6)), TTLSecondsAfterFinished: new(int32(0)), Run: 1,
		Retry: v1alpha1.Retry{MaxAttempts: 2, InitialDelaySeconds: 3, MaxDelaySeconds: 4},
		Webhook: &v1alpha1.Webhook{
			URL: "http://127.0.0.1", Body: "b", TimeoutSeconds: 5, SuccessCodes: []int32{409},
			Headers: []v1alpha1.Header{{Name: "X-A", Value: new("1")}, {Name: "X-B", Value: new("2")}},
		},
	}))
	s.Expect(s.Get(api.New(order(`"max_attempts": 1, "headers": [{"name": "A", "value": "1"}, {"name": "A", "value": "2"}]`))).Spec).To(And(
		HaveField("Retry.MaxAttempts", BeEquivalentTo(1)), HaveField("Webhook.Headers", HaveLen(2)),
		HaveField("TTLSecondsAfterFinished", HaveValue(BeEquivalentTo(7*24*3600)))))
	for more, words := range map[string][]string{
		`"timeout_seconds": 1801`:          {"timeout_seconds", "1800"},
		`"ttl_seconds_after_finished": -1`: {"ttl_seconds_after_finished", "0"},
		`"headers": {"Host": "a"}`:         {"headers[0].name", "remove it"},
		`"headers": {"A": "b\nC: d"}`:      {"headers[0].value", "one line"},
	} {
		s.Expect(api.Do("POST", "/tasks/new", order(more))).To(rig.Refuse(400, words...))
	}
	s.Expect(api.Do("POST", "/tasks/new", order(`"x": "`+strings.Repeat("x", 3<<20)+`"`))).To(rig.Refuse(413, "2 MiB"))
}
