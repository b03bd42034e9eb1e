package destination

import (
	"context"
	"time"

	"golang.org/x/time/rate"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

// maxPaceWait must stay below lifecycle.MinAllowance, or a request would use up a turn and then not be sent.
const maxPaceWait = 3 * time.Second

// newPace returns nil for a Destination with no limit on its rate.
func newPace(spec *v1alpha1.DestinationSpec) *rate.Limiter {
	switch interval := (lifecycle.Destination{Spec: spec}).Interval(); {
	case interval == 0:
		return nil
	case interval > time.Second: // such a receiver counts each request, so no gap may be short
		return rate.NewLimiter(rate.Every(interval), 1)
	default: // a little quicker than the executor's queue, so that it seldom waits
		perSecond := rate.Every(interval)
		return rate.NewLimiter(1.02*perSecond, 1+int(perSecond)/50)
	}
}

// awaitPace spaces requests that a slow claim has bunched up, though the executor's queue sets the pace before the
// claim. It fails at once if the request's turn is too far off.
func (c *credentials) awaitPace(ctx context.Context) error {
	if c.pace == nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, maxPaceWait)
	defer cancel()
	return c.pace.Wait(ctx)
}
