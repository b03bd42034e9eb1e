package rest

import (
	"errors"
	"net/http"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"
)

const soon = `"delay_seconds": 1, "url": "a", "body": "b"`

var refusals = map[string]string{
	``:                                    "empty",
	`[{"hash": {}}]`:                      "/tasks/batch",
	`{"hash": {}} {"hash": {}}`:           "/tasks/batch",
	`"text"`:                              "must be an object",
	`null`:                                "exactly one of webhook and hash",
	`{"webhook": {}, "hash": {}}`:         "exactly one of webhook and hash",
	`{"webhook": {}, "max_attempts": 1}`:  "inside webhook or hash",
	`{'hash': {}}`:                        "double quotes",
	`{hash: {}}`:                          "double quotes",
	`{"hash": {},}`:                       "comma",
	`{"hash": {} // why` + "\n}":          "comments",
	`{"hash": {`:                          "ends too soon",
	`{"hash": {"secret": "a` + "\n\"}}":   `\n`,
	`{"hash": {"secret": "\ud83d"}}`:      "surrogate",
	`{"hash": {"secret": "p` + "\xe4\"}}": "UTF-8",
	`{"hash": {"secret": "a", "secret": "b"}}`:                                             "twice",
	`{"hash": {"secret": 1}}`:                                                              "secret must be a string",
	`{"hash": {"execution_time": 4074424200}}`:                                             "such as 2027-02-10T16:30:00+01:00",
	`{"hash": {"delay_seconds": "5"}}`:                                                     "delay_seconds must be a whole number",
	`{"hash": {"delay_seconds": 1.5}}`:                                                     "delay_seconds must be a whole number",
	`{"hash": {"delay_seconds": -1}}`:                                                      "delay_seconds must be 0 or more",
	`{"hash": {"delay_seconds": 1, "execution_time": ""}}`:                                 "exactly one of execution_time and delay_seconds",
	`{"webhook": {"body": 42}}`:                                                            "body must be a string, or a JSON object",
	`{"webhook": {` + soon + `, "timeout_seconds": 0}}`:                                    "timeout_seconds must be at least 1",
	`{"webhook": {` + soon + `, "retry": {"max_attempts": 0}}}`:                            "max_attempts must be at least 1",
	`{"webhook": {` + soon + `, "retry": {"maxAttempts": 1}}}`:                             "retry takes max_attempts",
	`{"webhook": {` + soon + `, "timeout_seconds": 0.0}}`:                                  "timeout_seconds must be at least 1",
	`{"hash": {"delay_seconds": 2147483648}}`:                                              "up to 2147483647",
	`{"webhook": {"delay_seconds": 1, "url": "a", "method": "PUT", "bodyBase64": "AAEC"}}`: "body_base64",
	`{"webhook": {` + soon + `, "method": "HEAD"}}`:                                        "method must be one of",
	`{"webhook": {` + soon + `, "method": ""}}`:                                            "method must be one of",
	`{"webhook": {` + soon + `, "body_base64": "a,b"}}`:                                    "body_base64 must be base64",
	`{"webhook": {` + soon + `, "body_base64": "AAAAA"}}`:                                  "body_base64 must be base64",
	`{"webhook": {` + soon + `, "body_base64": "QQ==QQ=="}}`:                               "body_base64 must be base64",
	`{"webhook": {"delay_seconds": 1, "url": "a", "body_base64": " "}}`:                    "body must be given",
	`{"webhook": {` + soon + `, "retry_codes": ["404"]}}`:                                  `retry_codes "0" must be a whole number`,
	`{"webhook": {` + soon + `, "follow_redirects": "true"}}`:                              "follow_redirects must be true or false",
	"\x1f\x8b\x08": "Content-Encoding: gzip",
	"{\x00}\x00":   "UTF-16",
	"@task.json":   "file's name",
	`{"webhook": {` + soon + `, "retry": 3}}`:                       "retry must be an object",
	`{"webhook": {` + soon + `, "headers": {"A": 1}}}`:              "headers must be",
	`{"webhook": {` + soon + `, "headers": ["A: b"]}}`:              "headers must be",
	`{"webhook": {` + soon + `, "headers": [{"value_ref": null}]}}`: "headers must be",
	`{"hash": {"other": ` + strings.Repeat("[", 20_000):             "nested too deeply",
}

func judge(text []byte) error {
	o, err := decodeCreateRequest(text)
	if err == nil {
		_, err = o.draft(time.Now())
	}
	return err
}

func TestRefusalNamesItsCause(t *testing.T) {
	for text, cause := range refusals {
		NewWithT(t).Expect(judge([]byte(text))).To(MatchError(ContainSubstring(cause)), "%.80s", text)
	}
}

func FuzzAnyTextIsTakenOrRefusedAsInvalid(f *testing.F) {
	f.Add([]byte(`{"webhook": {` + soon + `, "headers": {"A": "b"}, "success_codes": [404]}}`))
	for text := range refusals {
		f.Add([]byte(text[:min(len(text), 200)]))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		_, scheduleErr := decodeChange(text)
		for _, err := range []error{judge(text), scheduleErr} {
			if refused, ok := errors.AsType[*refusal](err); err != nil && (!ok || refused.status != http.StatusBadRequest) {
				t.Errorf("%q: %v is no 400", text, err)
			}
		}
	})
}

func TestFingerprintIgnoresLayoutAndSecret(t *testing.T) {
	g := NewWithT(t)
	of := func(text string) string {
		o, err := decodeCreateRequest([]byte(text))
		g.Expect(err).NotTo(HaveOccurred())
		fingerprint, err := o.fingerprint()
		g.Expect(err).NotTo(HaveOccurred())
		return fingerprint
	}
	g.Expect(of(`{"hash":{"delay_seconds":1,"secret":"a"}}`)).To(Equal(of(`{"Hash": {"secret": "b", "delay_seconds": 1}}`)))
	g.Expect(of(`{"hash":{"delay_seconds":1}}`)).NotTo(BeElementOf(of(`{"hash":{"delay_seconds":2}}`), of(`{"webhook":{"delay_seconds":1}}`)))
	g.Expect(of(`{"webhook":{"headers":{"A":"1","B":"2"}}}`)).To(And(
		Equal(of(`{"webhook":{"headers":{"B":"2", "A":"1"}}}`)), Not(Equal(of(`{"webhook":{"headers":{"A":"1"}}}`)))))
}

func TestFingerprintsAreThoseThatTheFirstReleaseStored(t *testing.T) {
	g := NewWithT(t)
	for text, stored := range map[string]string{ //nolint:gosec // no credentials
		`{"webhook":{"delay_seconds":1,"url":"a","body":"b","secret":"s"}}`:                                                       "d4103ca3e50eb9eb769420799d12c751",
		`{"WebHook":{"delay_seconds":1,"url":"a","body":"b","success_codes":[],"retry":{"max_attempts":2}}}`:                      "1941ea6c9203721101ca9ece803d5bd4",
		`{"hash":{"delay_seconds":1,"secret":"s","url":"a","body":"b"}}`:                                                          "768d50b912c59c816e150401e7f08e2f",
		`{"hash":{"delay_seconds":1,"secret":"s","url":null,"success_codes":null,"timeout_seconds":null}}`:                        "d6057b83ff36ea5871ff5b295481697a",
		`{"Hash":{"delay_seconds":1,"secret":"s","headers":7,"timeout_seconds":5.0,"success_codes":[404]}}`:                       "ed2e774ec0991f5b385eeb1f43e43f23",
		`{"hash":{"delay_seconds":1,"secret":"s","method":"PUT","body_base64":"AA","retry_codes":[404],"follow_redirects":true}}`: "d6057b83ff36ea5871ff5b295481697a",
	} {
		o, err := decodeCreateRequest([]byte(text))
		g.Expect(err).NotTo(HaveOccurred())
		g.Expect(o.fingerprint()).To(Equal(stored), text)
	}
}
