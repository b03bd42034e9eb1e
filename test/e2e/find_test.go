//go:build e2e

package e2e

import (
	"fmt"
	"regexp"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

// reminder is a request for a webhook of a customer's.
func reminder(customer, url string, delay int) string {
	return fmt.Sprintf(`{"webhook": {"delay_seconds": %d, "url": %q, "body": {"account": 1}, "labels": {"customer": %q}}}`, delay, url, customer)
}

func idsIn(t testing.TB, list string) (ids []string) {
	for _, task := range rig.Decode[[]struct{ ID string }](t, list) {
		ids = append(ids, task.ID)
	}
	return ids
}

func expectFound(s *rig.Space, api *rig.REST, query string, ids ...string) {
	s.T.Helper()
	s.Eventually(func() []string { return idsIn(s.T, api.Get("/tasks?"+query)) }).Should(ConsistOf(ids), query)
}

func TestEachFilterFindsItsTasks(t *testing.T) {
	s, receiver := space(t), rig.NewReceiver(t, rig.Status(404))
	s.Destination("billing", v1alpha1.DestinationSpec{URLPrefix: "http://127.0.0.1/hooks/billing", Suspend: true})
	s.Operator()
	api := s.REST()
	lost, held, near := api.New(reminder("1", receiver.URL, 0)), api.New(reminder("2", "127.0.0.1/hooks/billing/Trial?a", 3600)), api.New(reminder("22", "127.0.0.1/hooks/billings", 3600))
	hash, task := api.New(hashOrder), s.Await(lost, failed)
	for query, ids := range map[string][]string{
		"":                             {lost, held, near, hash},
		"labels=customer=2":            {held},
		"labels=customer+in+(1,22)":    {lost, near},
		"labels=!customer":             {hash},
		"labels=customer&state=TODO":   {held, near},
		"type=hash":                    {hash},
		"reason=HTTPError":             {lost},
		"reason=WaitingForDestination": {held},
		"destination=billing":          {held},
		"destination=other":            {},
		"q=trial":                      {held},
		"q=" + hash[9:]:                {hash},
		"q=" + task.Status.WebhookID:   {lost},

		"from=2099-02-10T17:00:00%2B01:00":     {hash},
		"to=2099-02-10T16:00:00Z":              {lost, held, near},
		"from=2099-02-10T17:00[Europe/Berlin]": {hash},
	} {
		expectFound(s, api, query, ids...)
	}
	shown := rig.Decode[[]struct {
		Time string `json:"execution_time"`
	}](t, api.Get("/tasks?state=failed"))[0].Time
	s.Expect(time.Parse(time.RFC3339, shown)).To(BeTemporally("==", rig.Must(time.Parse(time.RFC3339, task.Spec.ExecutionTime))))
	s.Expect(api.Get("/tasks?state=failed")).To(MatchJSON(fmt.Sprintf(`[{"id": %q, "type": "webhook", "state": "failed", "execution_time": %q, "url": %q,
		"labels": {"customer": "1"}, "attempts": 1, "reason": "HTTPError", "http_status": 404, "webhook_id": %q}]`, lost, shown, receiver.URL, task.Status.WebhookID)))
	s.Expect(api.Get("/tasks")).NotTo(ContainSubstring("hunter2"))
}

func TestLinkToTheNextPageKeepsTheFilters(t *testing.T) {
	s := space(t)
	api := s.REST()
	var want, got []string
	for range 5 {
		want = append(want, api.New(reminder("1", "127.0.0.1", 3600)))
		api.New(reminder("2", "127.0.0.1", 3600))
	}
	pages := 0
	for next := "/tasks?limit=2&labels=customer+in+(1,3)"; next != ""; pages++ {
		reply := api.Do("GET", next, "")
		got = append(got, idsIn(t, reply.Body)...)
		next = regexp.MustCompile(`^<(.*)>; rel="next"$`).ReplaceAllString(reply.Header.Get("Link"), "$1")
	}
	s.Expect(got).To(Equal(want))
	s.Expect(pages).To(Equal(3))
}

func TestTypoCannotWidenAFilter(t *testing.T) {
	s := space(t)
	api := s.REST()
	id := api.New(reminder("1", "127.0.0.1", 3600))
	for query, word := range map[string]string{
		"label=customer=2": "label", "labels=": "blank", "labels=%20": "blank", "q": "blank", "q=a&q=b": "once", "labels=a;q=b": "malformed",
		"q=%zz": "malformed", "labels=customer!=": "blank value", "labels=customer+notin+()": "blank value", "labels=a+b": "selector",
		"type=mail": "type", "reason=a,b": "reason", "destination=A/b": "destination", "from=2020-01-01": "from", "to=2099-01-01T00:00:00+01:00": "%2B",
		"from=2099-01-01T00:00:00Z&to=2020-01-01T00:00:00Z": "later", "dry_run=yes": "dry_run", "dryrun=true": "dryrun",
	} {
		for _, route := range [][2]string{{"GET", "/tasks"}, {"DELETE", "/tasks"}, {"POST", "/tasks/resend"}} {
			s.Expect(api.Do(route[0], route[1]+"?state=todo&"+query, "")).To(rig.Refuse(400, word), query)
		}
	}
	for _, route := range [][2]string{{"DELETE", "/tasks"}, {"POST", "/tasks/resend"}} {
		s.Expect(api.Do(route[0], route[1], "")).To(rig.Refuse(400, "needs a filter"))
		s.Expect(api.Do(route[0], route[1]+"?dry_run=false", "")).To(rig.Refuse(400, "needs a filter"))
		s.Expect(api.Do(route[0], route[1]+"?state=todo&limit=1", "")).To(rig.Refuse(400, "limit"))
		s.Expect(api.Do(route[0], route[1]+"?state=todo", "labels=customer=2")).To(rig.Refuse(400, "no body"))
	}
	s.Expect(api.Do("POST", "/tasks/"+id+"/resend?dry_run=true", "")).To(rig.Refuse(400, "no dry run"))
	s.Expect(api.Do("POST", "/tasks/"+id+"/resend?limit=1", "")).To(rig.Refuse(400, "no parameters"))
	s.Expect(s.List()).To(HaveLen(1))
}
