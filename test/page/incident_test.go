//go:build e2e

package page

import (
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

// brokenReceiver answers 400 until it is fixed.
func brokenReceiver(t *testing.T) (receiver *rig.Receiver, fix func()) {
	var fixed atomic.Bool
	return rig.NewReceiver(t, func(w http.ResponseWriter, _ *http.Request) {
		if !fixed.Load() {
			http.Error(w, `{"error": "unknown plan: trial-2027"}`, http.StatusBadRequest)
		}
	}), func() { fixed.Store(true) }
}

func createFailed(s *rig.Space, url string, names ...string) {
	for _, name := range names {
		s.Create(rig.Webhook(name, rig.In(0), url+"/"+name))
	}
	for _, name := range names {
		s.Await(name, v1alpha1.StateFailed)
	}
}

func webhookIDs(arrivals []rig.Arrival) map[string]string {
	ids := map[string]string{}
	for _, arrival := range arrivals {
		ids[arrival.Body] = arrival.ID()
	}
	return ids
}

func TestOneButtonResendsAllThatFailedUnderTheirOldWebhookIDs(t *testing.T) {
	s := shared.NewSpace(t)
	receiver, fix := brokenReceiver(t)
	s.Destination("billing", v1alpha1.DestinationSpec{URLPrefix: receiver.URL + "/billing", KeepReply: true})
	s.Operator()
	var names []string
	for i := range 60 { // more than a page
		names = append(names, fmt.Sprint("trial-ends-", i))
	}
	createFailed(s, receiver.URL+"/billing", names...)
	createFailed(s, receiver.URL+"/mail", "welcome-1", "welcome-2")
	s.Create(rig.Webhook("sync-crm", rig.In(0), rig.NewReceiver(t, rig.Status(503, "Retry-After", "600")).URL+"/crm/sync"))
	for i, minutes := range []time.Duration{18, 18, 42} {
		s.Create(rig.Webhook(fmt.Sprint("renewal-", i), rig.In(minutes*time.Minute), fmt.Sprint(receiver.URL, "/billing/renewal-", i)))
	}
	b := open(s, s.REST())
	b.sees(`[data-group="billing/HTTPError"] b`, Equal("60"))
	b.sees(`[data-group="/HTTPError"] b`, Equal("2"))
	b.sees("[data-id=sync-crm] .state", Equal("retrying"))
	b.sees("[data-id=sync-crm] .countdown", HavePrefix("attempt 2 in "))
	b.sees("[data-id=renewal-0] .state", Equal("todo"))
	b.prefer("light")
	b.do(chromedp.EmulateViewport(1100, 940))
	b.screenshot("page")

	fix()
	b.tabTo("#resend-failed")
	b.keys(kb.Enter)
	b.sees("#bulk-title", Equal("Resend 62 Tasks?"))
	b.screenshot("resend")
	s.Expect(receiver.Count()).To(Equal(62))
	b.tabTo("#bulk-start")
	b.keys(kb.Enter)
	b.sees("#bulk-title", Equal("Resent 62 Tasks"))
	b.keys(kb.Enter)
	b.sees("#counts [data-state=done] b", Equal("62"))
	b.sees("#failures", BeEmpty())
	arrivals := receiver.Arrivals()
	s.Expect(arrivals).To(HaveLen(124))
	s.Expect(webhookIDs(arrivals[62:])).To(And(HaveLen(62), Equal(webhookIDs(arrivals[:62]))))

	b.click("[data-id=sync-crm]")
	b.sees("#history", MatchRegexp(`(?s)503 HTTPError.*asked to wait 10 min.*Next retry`))
	b.screenshot("retrying")
	b.click("#resend")
	b.sees("#history", MatchRegexp(`(?s)503 HTTPError.*503 HTTPError.*Next retry`))
}

func TestDeletingAGroupTouchesOnlyWhatWasCounted(t *testing.T) {
	s := shared.NewSpace(t)
	receiver, fix := brokenReceiver(t)
	s.Destination("billing", v1alpha1.DestinationSpec{URLPrefix: receiver.URL + "/billing"})
	s.Operator()
	createFailed(s, receiver.URL+"/billing", "in-another-group")
	createFailed(s, receiver.URL, "counted", "recovers")
	b := open(s, s.REST())
	b.prefer("dark")
	b.do(chromedp.EmulateViewport(360, 740))
	b.sees("#failures-total", Equal("3 Tasks"))
	b.screenshot("phone-failures")
	b.fits()
	b.click(`[data-group="/HTTPError"] [name=cancel]`)
	b.sees("#bulk-title", Equal("Delete 2 Tasks?"))
	b.sees("#bulk-tasks pre", Equal("counted\nrecovers"))

	createFailed(s, receiver.URL, "fails-later")
	fix()
	s.Expect(s.Patch("recovers", `{"spec":{"resend":1}}`)).To(Succeed())
	b.sees("#counts [data-state=done] b", Equal("1"))
	b.click("#bulk-start")
	b.sees("#bulk-title", Equal("Deleted 1 of 2 Tasks"))
	b.sees("#refusals", MatchRegexp(`(?s)1 Task: the Task has changed.*recovers`))
	b.screenshot("phone-refusals")
	b.fits()
	s.Expect(s.List()).To(ConsistOf(HaveField("Name", "in-another-group"), HaveField("Name", "recovers"), HaveField("Name", "fails-later")))
}

func TestSelectedRowsAreChangedAndEachRefusalIsShown(t *testing.T) {
	s := shared.NewSpace(t)
	receiver, _ := brokenReceiver(t)
	s.Operator()
	createFailed(s, receiver.URL, "a-1", "a-10")
	s.Create(rig.Webhook("waits", rig.In(time.Hour), receiver.URL))
	b := open(s, s.REST())
	for _, id := range []string{"waits", "a-1"} {
		b.tabTo("[value=" + id + "]")
		b.keys(" ")
	}
	b.sees("#selected", Equal("2 selected"))
	b.screenshot("selected")
	b.click("#resend-selected")
	b.sees("#bulk-title", Equal("Resend 1 Task?"))
	b.sees("#refusals", MatchRegexp(`(?s)no attempt yet.*waits`))
	b.click("#bulk-start")
	b.sees("#bulk-title", Equal("Resent 1 Task"))
	s.Expect(receiver.Await(3)[2].Body).To(Equal("a-1"))
	s.Expect(s.Get("a-10").Spec.Resend).To(BeZero(), "an id that contains the selected one")
}

func TestAllThatMatchAreCancelledAcrossPages(t *testing.T) {
	s := shared.NewSpace(t)
	api := s.REST()
	const line = `{"webhook":{"delay_seconds":3600,"url":"127.0.0.1/x","body":"x","labels":{"customer":%q}}}` + "\n"
	api.Do("POST", "/tasks/batch", strings.Repeat(fmt.Sprintf(line, "42"), 120)+fmt.Sprintf(line, "43"))
	b := open(s, api)
	b.sees("#range", Equal("1 to 50 of 121"))
	b.sees("#select-all", BeEmpty())
	b.click("#select-page")
	b.sees("#selected", Equal("50 selected"))
	b.click("#more")
	b.fill("#filters [name=labels]", "customer=42")
	b.sees("#range", Equal("1 to 50 of 120"))
	b.sees("#selection-actions", BeEmpty())
	b.click("#select-all")
	b.sees("#selected", Equal("120 selected"))
	b.screenshot("filters")
	b.click("#cancel-selected")
	b.sees("#bulk-title", Equal("Cancel 120 Tasks?"))
	b.eval(`['#bulk-start', '#bulk-close'].forEach(id => document.querySelector(id).click())`)
	b.sees("#bulk-text", HavePrefix("Stopped with 120 Tasks left"))
	s.Expect(s.List()).To(HaveLen(121))

	b.click("#bulk-close")
	b.click("#select-all")
	b.click("#cancel-selected")
	b.click("#bulk-start")
	b.sees("#bulk-title", Equal("Cancelled 120 Tasks"))
	s.Expect(b.eval(`document.querySelector('progress').position`)).To(Equal("1"))
	s.Expect(s.List()).To(ConsistOf(HaveField("Labels", HaveKeyWithValue("customer", "43"))))
}

func TestMissingPermissionShowsBeforeTheQuestion(t *testing.T) {
	s := shared.NewSpace(t)
	s.Create(rig.Webhook("waits", rig.In(time.Hour), rig.NewReceiver(t).URL))
	b := open(s, s.REST("--auth=kubernetes"))
	b.refusals = []int{403}
	b.do(chromedp.SendKeys(chromedp.CSS("[name=token]"), s.User("ann", "get,list", "tasks")+kb.Enter))
	b.click("[value=waits]")
	b.click("#cancel-selected")
	b.sees("#bulk .problem", ContainSubstring("delete"))
	b.sees("#bulk-start", BeEmpty())
}
