package controller

import (
	"testing"
	"testing/synctest"
	"time"

	. "github.com/onsi/gomega"
)

func TestYieldLastsUntilAPauseOrTheLimit(t *testing.T) {
	busyFor := func(kind *traffic, length time.Duration) {
		kind.enter()
		time.AfterFunc(length, kind.leave)
	}
	for name, c := range map[string]struct {
		start        func(first, second *traffic)
		waited, want time.Duration
	}{
		"no traffic":              {start: func(_, _ *traffic) {}},
		"two writes":              {start: func(a, _ *traffic) { busyFor(a, time.Millisecond); busyFor(a, time.Second) }, want: time.Second},
		"two kinds":               {start: func(a, b *traffic) { busyFor(a, time.Millisecond); busyFor(b, time.Second) }, want: time.Second},
		"no pause in either kind": {start: func(a, b *traffic) { a.enter(); b.enter() }, want: 2 * time.Second},
		"time in line counts":     {start: func(a, _ *traffic) { a.enter() }, waited: 1500 * time.Millisecond, want: 500 * time.Millisecond},
		"a pulse prolongs the last": {start: func(a, _ *traffic) {
			a.pulse(time.Second)
			time.AfterFunc(500*time.Millisecond, func() { a.pulse(time.Second) })
		}, want: 1500 * time.Millisecond},
	} {
		synctest.Test(t, func(t *testing.T) { // the clock in here is simulated
			var first, second traffic
			start := time.Now()
			c.start(&first, &second)
			yield(t.Context(), start.Add(-c.waited), &first, &second)
			NewWithT(t).Expect(time.Since(start)).To(Equal(c.want), name)
		})
	}
}
