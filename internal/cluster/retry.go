package cluster

import (
	"context"
	"time"
)

// CallTimeout ends a call to a control plane that has stopped answering.
const CallTimeout = 10 * time.Second

// RetryPeriod is how often a control plane that is away is tried again.
const RetryPeriod = 250 * time.Millisecond

// Until repeats a call until final accepts its error, or ctx ends.
func Until[T any](ctx context.Context, final func(error) bool, call func(context.Context) (T, error)) (T, error) {
	for {
		bounded, cancel := context.WithTimeout(ctx, CallTimeout)
		result, err := call(bounded)
		cancel()
		if final(err) || !Sleep(ctx, RetryPeriod) {
			return result, err
		}
	}
}

// IsAnswer is for Until. It accepts whatever the control plane says, but not its absence.
func IsAnswer(err error) bool { return !IsAway(err) }

// Sleep reports whether ctx outlasted the delay.
func Sleep(ctx context.Context, delay time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(delay):
		return true
	}
}
