//go:build e2e

package page

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

const script = `<script>document.title='ran'</script><img src=x onerror="document.title='ran'">`

func TestCreateRescheduleRunAndCancelByKeyboard(t *testing.T) {
	s, receiver := shared.NewSpace(t), rig.NewReceiver(t)
	s.Operator()
	b := open(s, s.REST())
	b.sees("#range", Equal("No Tasks yet."))
	create := func() string {
		b.tabTo("#new")
		b.keys(kb.Enter)
		b.tabTo("[name=url]")
		b.keys(receiver.URL + "/<script>" + kb.Tab + script)
		b.screenshot("create")
		b.tabTo("#create .primary")
		b.keys(kb.Enter)
		b.sees(`#tasks [data-state=todo] .countdown`, MatchRegexp(`^in [456] min`))
		return b.eval(`document.querySelector('#tasks [data-state=todo]').dataset.id`)
	}
	choose := func(id string) {
		b.tabTo(`[data-id="` + id + `"]`)
		b.keys(kb.Enter)
		b.sees("#detail-title", Equal(id))
	}

	id := create()
	choose(id)
	b.sees("#payload", Equal(script))
	b.eval(`document.querySelector('#reschedule input').value = '2099-02-10T16:30'`)
	b.tabTo("#reschedule button")
	b.keys(kb.Enter)
	b.sees("#tasks .countdown", MatchRegexp(`^in \d+ y`))
	s.Expect(s.Get(id).Spec.ExecutionTime).To(Equal("2099-02-10T16:30:00+05:45"))

	choose(id)
	b.sees("#history", ContainSubstring("Not started"))
	b.tabTo("#run")
	b.keys(kb.Enter)
	b.sees("#confirm-title", Equal("Run "+id+" now?"))
	b.screenshot("confirm")
	b.keys(kb.Enter) // which is Back
	b.sees("#confirm-title", BeEmpty())
	s.Pass(rig.In(time.Second))
	s.Expect(receiver.Count()).To(BeZero())
	b.keys(kb.Enter)
	b.tabTo("#confirm-yes")
	b.keys(kb.Enter)
	b.sees("#tasks .state", Equal("done"))
	s.Expect(receiver.Only().Body).To(Equal(script))
	s.Expect(b.eval(`document.activeElement.dataset.id`)).To(Equal(id), "refreshes keep the focus")

	choose(create())
	b.tabTo("#remove")
	b.keys(kb.Enter)
	b.tabTo("#confirm-yes")
	b.keys(kb.Enter)
	b.sees("#range", Equal("1 to 1 of 1"))
	s.Expect(s.List()).To(ConsistOf(HaveField("Name", id)))
	s.Expect(b.eval(`document.title + document.querySelectorAll('body script, img[src=x]').length`)).To(Equal("Tasker0"))
}

func TestSecretIsHiddenUntilAskedForUnderAuth(t *testing.T) {
	s := shared.NewSpace(t)
	s.Operator()
	b := open(s, s.REST("--auth=kubernetes"))
	b.do(chromedp.SendKeys(chromedp.CSS("[name=token]"), s.User("ann", "get,list,create", "tasks,secrets")))
	b.screenshot("sign-in")
	b.keys(kb.Enter)
	b.click("#new")
	b.keys("C" + kb.Tab + "hunter2" + kb.Tab + "Af" + kb.Tab + "1" + kb.Enter)
	b.click("#tasks button")
	b.sees("#facts", ContainSubstring("$pbkdf2-sha256$"))
	s.Expect(b.eval(`document.documentElement.outerHTML`)).NotTo(ContainSubstring("hunter2"))
	b.click("#reveal")
	b.sees("#payload", Equal("hunter2"))
	b.keys(kb.Escape)
	b.click("#sign-out")
	b.sees("#sign-in", ContainSubstring("Bearer token"))
}

func TestFailureShowsOnAPhoneInLightAndDark(t *testing.T) {
	s, ok := shared.NewSpace(t), rig.NewReceiver(t).URL
	s.Operator()
	s.Create(rig.Webhook("expire-coupon", rig.In(0), rig.NewReceiver(t, rig.Status(503), rig.Status(404)).URL+"/coupons/expire"))
	s.Create(rig.Webhook("welcome-mail", rig.In(0), ok+"/mail/welcome"))
	s.Create(rig.Hash("rotate-key", rig.In(7*time.Minute)))
	for i, minutes := range []time.Duration{3, 18, 18, 42} {
		s.Create(rig.Webhook(fmt.Sprint("trial-ends-", 40+i), rig.In(minutes*time.Minute), fmt.Sprint(ok, "/trials/", 40+i, "/end")))
	}
	s.Await("expire-coupon", v1alpha1.StateFailed)
	b := open(s, s.REST())
	b.sees("#counts [data-state=failed] b", Equal("1"))
	b.sees("#timeline-total", Equal("5 due"))
	background := func() string { return b.eval(`getComputedStyle(document.body).backgroundColor`) }
	b.prefer("light")
	light := background()
	b.screenshot("light")

	b.prefer("dark")
	s.Expect(background()).NotTo(Equal(light))
	b.do(chromedp.EmulateViewport(360, 740))
	b.screenshot("phone")
	b.click("#counts [data-state=failed]")
	b.sees("#range", Equal("1 to 1 of 1"))
	b.click("#tasks button")
	b.sees("#facts", And(ContainSubstring("HTTPError"), ContainSubstring("404")))
	b.sees("#history", MatchRegexp(`(?s)503 HTTPError.*404 HTTPError`))
	b.screenshot("phone-detail")
	s.Expect(b.eval(`[document.documentElement, document.querySelector('#detail')].every(e => e.scrollWidth <= e.clientWidth)`)).To(Equal("true"))
}

func TestTenThousandTasksArePagedAndSearched(t *testing.T) {
	s := rig.NewCluster(t).NewSpace(t)
	api := s.REST()
	var lines strings.Builder
	for i := range 10_000 {
		fmt.Fprintln(&lines, rig.WebhookOrder(rig.In(time.Hour+time.Duration(i)*time.Second), fmt.Sprint("127.0.0.1/n", i, "/"), "x"))
	}
	s.Expect(strings.Count(api.Do("POST", "/tasks/batch", lines.String()).Body, `"id"`)).To(Equal(10_000))
	b := open(s, api)
	b.sees("#range", Equal("1 to 50 of 10,000"))
	b.click("#next")
	b.sees("#tasks .target", HaveSuffix("/n50/"))
	b.do(chromedp.SendKeys(chromedp.CSS("#search"), "/n9999/"))
	b.sees("#range", Equal("1 to 1 of 1"))
}
