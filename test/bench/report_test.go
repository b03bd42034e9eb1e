//go:build e2e

package bench

import (
	"flag"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"
	"time"
)

var chart = flag.String("chart", "../../bin/lateness.svg", "where to draw the lateness distributions")

// row prints a line of a Markdown table.
func row(cells ...string) { fmt.Printf("| %s |\n", strings.Join(cells, " | ")) }

func header(cells ...string) {
	fmt.Println()
	row(cells...)
	fmt.Println(strings.Repeat("|---", len(cells)) + "|")
}

// brief has three significant digits.
func brief(d time.Duration) string {
	if d < 999*time.Millisecond {
		return fmt.Sprintf("%.3g ms", d.Seconds()*1000)
	}
	return fmt.Sprintf("%.3g s", d.Seconds())
}

func mib(size float64) string { return fmt.Sprintf("%.0f MiB", size) }

func rate(count int, took time.Duration) string {
	return fmt.Sprintf("%.0f/s", float64(count)/took.Seconds())
}

// verdict fails the benchmark for a missed target, and lets it go on to its other figures. Under -short
// the sizes are too small, and the machine may be too busy, for a time or a peak to mean anything.
func verdict(b *testing.B, met bool) string {
	b.Helper()
	switch {
	case testing.Short():
		return "not judged"
	case met:
		return "met"
	}
	b.Error("a target was missed; the table has its figures")
	return "missed"
}

// atMost and atLeast judge the ratio of a figure to its reference.
func atMost[T time.Duration | float64](b *testing.B, figure, reference T, limit float64) string {
	b.Helper()
	ratio := float64(figure) / float64(reference)
	return fmt.Sprintf("%.2f ×, at most %g: %s", ratio, limit, verdict(b, ratio <= limit))
}

func atLeast(b *testing.B, figure, reference time.Duration, limit float64) string {
	b.Helper()
	ratio := float64(figure) / float64(reference)
	return fmt.Sprintf("%.2f ×, at least %g: %s", ratio, limit, verdict(b, ratio >= limit))
}

// curve is one contender's lateness.
type curve struct {
	name     string
	lateness []time.Duration
}

// draw writes the share of webhooks that had arrived by each lateness, from 0.1 ms to 10 s.
func draw(title string, curves []curve) error {
	const left, top, plotWidth, plotHeight, decades = 56, 40, 500, 220, 5
	var svg strings.Builder
	add := func(format string, args ...any) { fmt.Fprintf(&svg, format+"\n", args...) }
	add(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 800 300" font-family="sans-serif" font-size="13">`)
	add(`<rect width="800" height="300" fill="#fff"/><text x="%d" y="24" font-weight="bold">%s</text>`, left, title)
	for i, label := range []string{"0.1 ms", "1 ms", "10 ms", "100 ms", "1 s", "10 s"} {
		x := left + i*plotWidth/decades
		add(`<path d="M%d %dv%d" stroke="#ddd"/><text x="%[1]d" y="%[4]d" text-anchor="middle">%s</text>`, x, top, plotHeight, top+plotHeight+20, label)
	}
	for share := 0; share <= 100; share += 25 {
		y := top + plotHeight - share*plotHeight/100
		add(`<path d="M%d %dh%d" stroke="#ddd"/><text x="%d" y="%d" text-anchor="end">%d%%</text>`, left, y, plotWidth, left-8, y+4, share)
	}
	for i, c := range curves {
		colour, points := []string{"#2757c7", "#0b8a5f", "#8a8f99", "#c4620a"}[i], ""
		for step := range 101 {
			share := float64(step) / 100
			decade := min(max(math.Log10(quantile(c.lateness, share).Seconds())+4, 0), decades)
			points += fmt.Sprintf("%.0f,%.0f ", left+decade*plotWidth/decades, top+plotHeight*(1-share))
		}
		add(`<polyline points="%s" fill="none" stroke="%s" stroke-width="2.5"/>`, points, colour)
		add(`<text x="%d" y="%d" fill="%s" font-weight="bold">%s</text>`, left+plotWidth+16, top+20+24*i, colour, c.name)
	}
	add(`</svg>`)
	return os.WriteFile(*chart, []byte(svg.String()), 0o600)
}
