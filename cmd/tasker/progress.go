package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"
)

const progressPeriod = 200 * time.Millisecond

// progress keeps a count on the last line of standard error, if that is a terminal. Its calls must not overlap.
type progress struct {
	label    string
	terminal bool
	shownAt  time.Time
	width    int
}

func newProgress(label string) *progress {
	info, err := os.Stderr.Stat()
	return &progress{label: label, terminal: err == nil && info.Mode()&os.ModeCharDevice != 0}
}

func (p *progress) show(count int) {
	if p.terminal && time.Since(p.shownAt) >= progressPeriod {
		p.shownAt = time.Now()
		p.width, _ = fmt.Fprintf(os.Stderr, "\r%d %s ...", count, p.label)
	}
}

func (p *progress) clear() {
	if p.width > 0 {
		fmt.Fprint(os.Stderr, "\r", strings.Repeat(" ", p.width), "\r")
		p.width = 0
	}
}

// above returns a writer whose lines do not run into the count.
func (p *progress) above(out io.Writer) io.Writer { return clearingWriter{p, out} }

type clearingWriter struct {
	progress *progress
	out      io.Writer
}

func (w clearingWriter) Write(text []byte) (int, error) {
	w.progress.clear()
	return w.out.Write(text)
}
