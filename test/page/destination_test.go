//go:build e2e

package page

import (
	"net/http"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

func TestWaitingCauseDestinationAndReplyShowAsText(t *testing.T) {
	const reply = "customer 42 has no payment method\n" + script
	s := shared.NewSpace(t)
	receiver := rig.NewReceiver(t, func(w http.ResponseWriter, _ *http.Request) { http.Error(w, reply, http.StatusBadRequest) })
	s.Destination("billing", v1alpha1.DestinationSpec{URLPrefix: receiver.URL, KeepReply: true, SigningSecretRef: &v1alpha1.SecretKeyRef{Name: "key", Key: "value"}})
	s.Create(rig.Webhook("trial-ends-42", rig.In(0), receiver.URL+"/trials/42"))
	s.Create(rig.Webhook("trial-ends-43", rig.In(time.Hour), receiver.URL+"/trials/43"))
	s.Operator()
	b := open(s, s.REST())
	const due, later = `[data-id=trial-ends-42]`, `[data-id=trial-ends-43]`
	cause := MatchRegexp(`Destination billing is not ready: .*Secret key does not exist`)
	b.sees(due+" .cause", cause)
	b.sees(due+" .countdown", Equal("waiting"))
	b.sees(later+" .countdown", HavePrefix("in "))
	b.screenshot("waiting")
	b.do(chromedp.EmulateViewport(360, 740))
	b.screenshot("phone-waiting")
	s.Expect(b.eval(`document.documentElement.scrollWidth <= document.documentElement.clientWidth`)).To(Equal("true"))
	b.do(chromedp.EmulateViewport(1100, 760))
	b.click(due)
	b.sees("#facts", And(cause, MatchRegexp(`Destination\nbilling`)))
	b.sees("#reply-section", BeEmpty())

	s.Expect(s.PatchDestination("billing", `{"spec":{"signingSecretRef":null}}`)).To(Succeed())
	b.sees("#reply", HavePrefix(reply))
	b.sees("#facts", And(ContainSubstring("HTTPError"), MatchRegexp(`Destination\nbilling`)))
	b.screenshot("reply")
	s.Expect(b.eval(`document.title + document.querySelectorAll('body script, img[src=x]').length`)).To(Equal("Tasker0"))
	b.keys(kb.Escape)
	b.sees(later+" .cause", BeEmpty())
}
