//go:build e2e

package page

import (
	"net/url"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/test/rig"
)

func TestSearchAndTaskAreKeptInTheURL(t *testing.T) {
	s := shared.NewSpace(t)
	s.Create(rig.Webhook("soon", rig.In(time.Hour), "http://127.0.0.1/soon"))
	s.Create(rig.Webhook("late", time.Date(2099, 1, 1, 0, 0, 0, 0, time.UTC), "http://127.0.0.1/late"))
	s.Create(rig.Hash("key", rig.In(time.Hour)))
	api := s.REST()
	b := open(s, api)
	b.refusals = []int{404}
	b.click("#more")
	b.fill("#filters [name=type]", "webhook")
	b.sees("#range", Equal("1 to 2 of 2"))
	b.fill("#filters [name=from]", "2098-01-01T09:00")
	b.sees("#range", Equal("1 to 1 of 1"))
	b.click("[data-id=late]")
	b.sees("#detail-title", Equal("late"))
	link := b.eval("location.href")
	s.Expect(link).To(Equal(api.URL + "/?type=webhook&from=2098-01-01T09%3A00%3A00%2B05%3A45&task=late"))

	b.eval("history.back()")
	b.sees("#detail-title", BeEmpty())
	b.eval("history.back()")
	b.sees("#range", Equal("1 to 2 of 2"))
	s.Expect(b.eval(`document.querySelector('[name=from]').value`)).To(BeEmpty())
	b.eval("history.go(2)")
	b.sees("#detail-title", Equal("late"))

	b.do(chromedp.Navigate(api.URL + "/?task=gone"))
	b.sees("#detail .problem", Equal(rig.Decode[struct{ Msg string }](t, api.Do("GET", "/tasks/gone/status", "").Body).Msg))
	b.do(chromedp.Navigate(link))
	b.sees("#detail-title", Equal("late"))
	b.keys(kb.Escape)
	b.sees("#range", Equal("1 to 1 of 1"))
	s.Expect(b.eval(`document.querySelector('[name=from]').value`)).To(Equal("2098-01-01T09:00"))
	s.Eventually(func() string { return b.eval("location.search") }).ShouldNot(ContainSubstring("task="))
}

func TestBadFilterShowsTheMessageOfRESTAndNoTasks(t *testing.T) {
	s := shared.NewSpace(t)
	s.Create(rig.Hash("key", rig.In(time.Hour)))
	api := s.REST()
	b := open(s, api)
	b.refusals = []int{400}
	for _, query := range []string{"lables=a", "state=", "state=todo&state=done", "from=yesterday", "labels=" + url.QueryEscape(script)} {
		refusal := api.Do("GET", "/tasks?"+query, "")
		s.Expect(refusal).To(rig.Refuse(400))
		b.do(chromedp.Navigate(api.URL + "/?" + query))
		b.sees("#filter-problem", Equal(rig.Decode[struct{ Msg string }](t, refusal.Body).Msg))
		b.sees("#results", BeEmpty())
	}
	b.screenshot("bad-filter")
	s.Expect(b.eval(`document.title + document.querySelectorAll('body script, img[src=x]').length`)).To(Equal("Tasker0"))
	b.click("#applied button")
	b.sees("#range", Equal("1 to 1 of 1"))
	b.sees("#filter-problem", BeEmpty())
}
