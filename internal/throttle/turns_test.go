package throttle

import (
	"sync"
	"testing"
	"testing/synctest"
	"time"

	. "github.com/onsi/gomega"
)

func TestCallsOfOneKeyTakeTurnsAndWaitOnlySoLong(t *testing.T) {
	synctest.Test(t, func(t *testing.T) { // the clock in here is simulated
		g, start := NewWithT(t), time.Now()
		var turns Turns
		var callers sync.WaitGroup
		keys := []string{"a", "a", "b", "a"}
		ended, errs := make([]time.Duration, len(keys)), make([]error, len(keys))
		for i, key := range keys {
			callers.Go(func() {
				errs[i] = turns.Do(t.Context(), key, func() error {
					time.Sleep(15 * time.Second)
					return nil
				})
				ended[i] = time.Since(start)
			})
			synctest.Wait()
		}
		callers.Wait()
		g.Expect(ended).To(Equal([]time.Duration{15 * time.Second, 30 * time.Second, 15 * time.Second, maxWait}))
		g.Expect(errs).To(Equal([]error{nil, nil, nil, ErrBusy}))
		g.Expect(turns.lines).To(BeEmpty())
	})
}
