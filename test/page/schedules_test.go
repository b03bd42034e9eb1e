//go:build e2e

package page

import (
	"fmt"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/test/rig"
)

func TestScheduleIsCreatedPausedRunAndDeletedOnThePage(t *testing.T) {
	s, receiver := shared.NewSpace(t), rig.NewReceiver(t, rig.Status(200), rig.Status(404))
	s.Operator()
	b := open(s, s.REST())
	b.refusals = []int{400} // half a schedule is not one
	b.click("#new")
	b.fill("#create [name=when]", "recurring")
	b.fill("#create [name=url]", receiver.URL+"/<b>digest")
	b.fill("#create [name=schedule-zone]", "Europe/Berlin")
	b.click("#create [name=schedule]")
	b.keys("0 9 29 2 MO")
	b.sees("#preview", ContainSubstring(`"MO" as its day of week`))
	b.keys(kb.Backspace + kb.Backspace + "*")
	b.sees("#preview", MatchRegexp(`^(\w+ \d{4}-02-29 09:00:00 \+01:00\n?){5}$`))
	b.screenshot("schedule-form")
	b.click("#create .primary")
	b.sees("#schedules .next", HavePrefix("0 9 29 2 * (Europe/Berlin) · next "))
	b.sees("#schedules .target", HaveSuffix("digest"))

	for _, marks := range []string{`^✓$`, `^✓\s*✗$`} {
		b.click("#schedules [name=run]")
		b.click("#confirm-yes")
		b.sees("#schedules .recent", MatchRegexp(marks))
	}
	b.screenshot("schedules")
	b.click("#schedules [name=pause]")
	b.sees("#schedules .next", HaveSuffix("paused"))
	b.do(chromedp.EmulateViewport(360, 740))
	b.prefer("dark")
	b.fits()
	b.screenshot("phone-schedules")
	b.click("#schedules [name=pause]")
	b.sees("#schedules .next", ContainSubstring("next"))

	b.click("#schedules [name=delete]")
	b.click("#confirm-yes")
	b.sees("#schedules", BeEmpty())
	s.Expect(s.Kubectl("", "get", "crontasks")).To(ContainSubstring("No resources"))
}

func TestSchedulesArePaged(t *testing.T) {
	s := shared.NewSpace(t)
	for i := range 11 {
		s.CreateCronTask(rig.CronTask(fmt.Sprintf("c%02d", i), "@daily", "http://127.0.0.1/"))
	}
	b := open(s, s.REST())
	b.sees("#schedules ul", And(ContainSubstring("c09"), Not(ContainSubstring("c10"))))
	b.click("#later-schedules")
	b.sees("#schedules ul", And(ContainSubstring("c10"), Not(ContainSubstring("c09"))))
	b.click("#earlier-schedules")
	b.sees("#schedules ul", ContainSubstring("c00"))
}
