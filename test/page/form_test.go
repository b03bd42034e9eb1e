//go:build e2e

package page

import (
	"testing"

	"github.com/chromedp/chromedp"
	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
)

func TestFormTakesAMethodHeadersLabelsAndATimeZone(t *testing.T) {
	s := shared.NewSpace(t)
	b := open(s, s.REST())
	b.do(chromedp.EmulateViewport(360, 740))
	b.click("#new")
	for name, value := range map[string]string{
		"body": "left behind", "method": "GET", "url": "http://127.0.0.1/ping", "headers": "X-Team billing",
		"labels": "customer=42, plan=trial", "time": "2099-07-01T09:00", "zone": "Europe/Berlin",
	} {
		b.fill("#create [name="+name+"]", value)
	}
	b.click("#create .primary")
	b.sees("#create .problem", Equal(`Write each header like "X-Team: billing", not "X-Team billing".`))
	b.screenshot("phone-create")
	b.fits()
	b.fill("[name=headers]", "X-Link: http://a/b\n\n")
	b.click("#create .primary")
	b.sees("#range", Equal("1 to 1 of 1"))
	s.Expect(s.List()).To(ConsistOf(And(
		HaveField("Labels", And(HaveKeyWithValue("customer", "42"), HaveKeyWithValue("plan", "trial"))),
		HaveField("Spec.TimeZone", "Europe/Berlin"),
		HaveField("Spec.ExecutionTime", "2099-07-01T09:00:00"),
		HaveField("Spec.Webhook.Method", "GET"),
		HaveField("Spec.Webhook.Body", ""),
		HaveField("Spec.Webhook.Headers", ConsistOf(v1alpha1.Header{Name: "X-Link", Value: new("http://a/b")})),
	)))
}
