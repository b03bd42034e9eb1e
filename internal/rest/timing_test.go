package rest

import (
	"testing"
	"time"

	. "github.com/onsi/gomega"
)

func TestOffsetWinsOverAZone(t *testing.T) {
	for fields, want := range map[string][2]string{
		`"2099-07-01 09:00", "time_zone": "Europe/Berlin"`:               {"2099-07-01T09:00:00", "Europe/Berlin"},
		`"2099-07-01T09:00:00.5[Europe/Berlin]"`:                         {"2099-07-01T09:00:00.5", "Europe/Berlin"},
		`"2099-07-01T09:00:00Z", "time_zone": "Europe/Berlin"`:           {"2099-07-01T09:00:00Z", ""},
		`"2099-07-01T09:00:00+01:00[Europe/Berlin]"`:                     {"2099-07-01T09:00:00+01:00", ""},
		`"2099-07-01T09:00:00+02:00[!Europe/Berlin][u-ca=iso8601]"`:      {"2099-07-01T09:00:00+02:00", ""},
		`"2099-07-01T09:00+02:00[+02:00]", "time_zone": "Europe/Lisbon"`: {"2099-07-01T09:00:00+02:00", ""},
	} {
		g := NewWithT(t)
		request, err := decodeCreateRequest([]byte(`{"hash": {"secret": "s", "execution_time": ` + fields + `}}`))
		g.Expect(err).NotTo(HaveOccurred())
		draft, err := request.draft(time.Now())
		g.Expect(err).NotTo(HaveOccurred(), fields)
		g.Expect([2]string{draft.Task.Spec.ExecutionTime, draft.Task.Spec.TimeZone}).To(Equal(want), fields)
	}
}

func TestBadZoneOrLabelIsRefusedByName(t *testing.T) {
	const local, labelled = `"execution_time": "2099-07-01T09:00:00`, `"delay_seconds": 1, "labels": `
	for fields, cause := range map[string]string{
		local + `"`:                                          "time_zone",
		local + `", "time_zone": "Berlin"`:                   "time_zone must be an IANA",
		local + `Z", "time_zone": ""`:                        "time_zone must be an IANA",
		local + `+02:00[Europe/Berln]"`:                      "must be an IANA",
		local + `+02:00[Europe/Berlin"`:                      "in brackets",
		local + `Z[!u-ca=hebrew]"`:                           "in brackets",
		local + `[Europe/Berlin]", "time_zone": "Asia/Baku"`: "same zone",

		`"execution_time": "2020-07-01T09:00[Europe/Berlin]"`:    "future",
		`"execution_time": "9999-12-31T23:00[America/New_York]"`: "9999",

		labelled + `{"tasker.dev/notice": "a"}`:          `"tasker.dev/notice", which is Tasker's own`,
		labelled + `{"x.tasker.dev/a": "a"}`:             "Tasker's own",
		labelled + `{"app.kubernetes.io/instance": ""}`:  `"app.kubernetes.io/instance", which marks`,
		labelled + `{"helm.toolkit.fluxcd.io/name": ""}`: "managed by git",
		labelled + `{"a b": "c"}`:                        `the key "a b"`,
		labelled + `{"mail": "a@example.org"}`:           `labels "mail" must be up to 63`,
		labelled + `{"customer": 42}`:                    `labels "customer" must be a string`,
		labelled + `{"customer": null}`:                  `labels "customer" must be a string`,
		labelled + `["a"]`:                               "labels must be an object",
	} {
		NewWithT(t).Expect(judge([]byte(`{"hash": {"secret": "s", `+fields+`}}`))).To(MatchError(ContainSubstring(cause)), fields)
	}
}
