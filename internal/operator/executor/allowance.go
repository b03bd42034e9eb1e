package executor

import (
	"sync/atomic"
	"time"

	"github.com/tasker-operator/tasker/internal/lifecycle"
)

const (
	maxAllowance = time.Minute

	// allowanceLife is how long a raised allowance lasts.
	allowanceLife = 5 * time.Minute
)

// allowance is how long a claim leaves for its own write and for reading Secrets, before the timeout
// begins. It grows while the API server is too slow for the usual one, or no Task could ever start.
type allowance struct {
	raised atomic.Pointer[raisedAllowance]
}

type raisedAllowance struct {
	length time.Duration
	until  time.Time
}

func (a *allowance) get() time.Duration {
	if raised := a.raised.Load(); raised != nil && time.Now().Before(raised.until) {
		return raised.length
	}
	return lifecycle.MinAllowance
}

// cover makes room for a claim that was ready to start only after a delay.
func (a *allowance) cover(delay time.Duration) {
	if length := min(2*delay, maxAllowance); length > a.get() {
		a.raised.Store(&raisedAllowance{length, time.Now().Add(allowanceLife)})
	}
}
