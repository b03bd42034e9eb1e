//go:build e2e

// Package page tests the web page in headless Chromium.
package page

import (
	"context"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/test/rig"
)

var (
	shared      *rig.Cluster
	screenshots = flag.String("screenshots", "", "a folder to save screenshots in")
)

func TestMain(m *testing.M) { os.Exit(rig.Main(m, &shared)) }

// browser has the page open.
type browser struct {
	*rig.Space
	ctx     context.Context
	console rig.Buffer
	// refusals are the statuses that the test provokes. Chromium logs each such reply.
	refusals []int
}

// open fails the test at its end if the page has written to the console.
func open(s *rig.Space, api *rig.REST) *browser {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.Env("TZ=Asia/Kathmandu"), chromedp.WSURLReadTimeout(rig.Patience),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	allocator, stop := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, closeTab := chromedp.NewContext(allocator)
	b, messages := &browser{Space: s, ctx: ctx}, chromedp.Console(ctx)
	go func() {
		for message, err := range messages {
			if err == nil {
				_, _ = fmt.Fprintln(&b.console, message)
			}
		}
	}()
	s.T.Cleanup(func() {
		closeTab()
		stop()
		s.Expect(b.complaints()).To(BeEmpty(), "the console")
	})
	b.do(chromedp.EmulateViewport(1100, 760), chromedp.Navigate(api.URL))
	return b
}

func (b *browser) complaints() []string {
	return slices.DeleteFunc(slices.Collect(strings.Lines(b.console.String())), func(line string) bool {
		return slices.ContainsFunc(b.refusals, func(status int) bool {
			return strings.Contains(line, fmt.Sprint("the server responded with a status of ", status))
		})
	})
}

func (b *browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.T.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, rig.Patience)
	defer cancel()
	b.Expect(chromedp.Do(ctx, steps...)).To(Succeed())
}

// eval is the value of an expression, as text.
func (b *browser) eval(format string, args ...any) string {
	b.T.Helper()
	text, err := chromedp.Run(b.ctx, chromedp.Evaluate[string]("String("+fmt.Sprintf(format, args...)+")"))
	b.Expect(err).NotTo(HaveOccurred())
	return text
}

// sees waits until the visible text of an element matches.
func (b *browser) sees(selector string, matcher OmegaMatcher) {
	b.T.Helper()
	b.Eventually(func() string {
		return b.eval(`(e => e?.checkVisibility() ? e.innerText : '')(document.querySelector(%q))`, selector)
	}).Should(matcher)
}

func (b *browser) click(selector string) {
	b.T.Helper()
	b.do(chromedp.Click(chromedp.CSS(selector)))
}

func (b *browser) keys(text string) { b.do(chromedp.KeyEvent(text)) }

// fill replaces what a field holds, as if it had been typed and left.
func (b *browser) fill(selector, value string) {
	b.T.Helper()
	b.eval(`Object.assign(document.querySelector(%q), {value: %q}).dispatchEvent(new Event('change', {bubbles: true}))`, selector, value)
}

// fits checks that neither the page nor an open dialog scrolls sideways.
func (b *browser) fits() {
	b.T.Helper()
	b.Expect(b.eval(`[...document.querySelectorAll('html, dialog[open]')].every(e => e.scrollWidth <= e.clientWidth)`)).To(Equal("true"))
}

// tabTo reaches an element with the Tab key alone.
func (b *browser) tabTo(selector string) {
	b.T.Helper()
	b.Eventually(func() string {
		b.keys(kb.Tab)
		return b.eval(`document.activeElement.matches(%q)`, selector)
	}).Should(Equal("true"))
}

func (b *browser) prefer(scheme string) {
	b.T.Helper()
	b.Expect(chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
		Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}},
	})).Error().NotTo(HaveOccurred())
}

func (b *browser) screenshot(name string) {
	if *screenshots != "" {
		b.Expect(os.WriteFile(filepath.Join(*screenshots, name+".png"), rig.Must(chromedp.Run(b.ctx, chromedp.CaptureScreenshot())), 0o600)).To(Succeed())
	}
}
