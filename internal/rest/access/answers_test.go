package access

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/internal/throttle"
)

func TestCrowdSharesOneReviewAndStrangersAreBounded(t *testing.T) {
	for _, c := range []struct{ keys, asked, busy int32 }{{1, 1, 0}, {1000, 110, 890}} {
		synctest.Test(t, func(t *testing.T) {
			known := newAnswers[int32, bool](throttle.New(throttle.Options{Width: 10, Wait: time.Second, PerSecond: 100}))
			var (
				crowd       sync.WaitGroup
				asked, busy atomic.Int32
			)
			for i := range int32(1000) {
				crowd.Go(func() {
					_, err := known.recall(t.Context(), i%c.keys, func(context.Context) (bool, error) {
						asked.Add(1)
						time.Sleep(time.Millisecond) // on synctest's clock, so the whole crowd has arrived by then
						return true, nil
					})
					if errors.Is(err, throttle.ErrBusy) {
						busy.Add(1)
					}
				})
			}
			crowd.Wait()
			NewWithT(t).Expect([]int32{asked.Load(), busy.Load()}).To(Equal([]int32{c.asked, c.busy}))
			NewWithT(t).Expect(known.pending).To(BeEmpty())
		})
	}
}
