package cluster

import (
	"errors"
	"math/rand/v2"
	"net/http"
	"net/url"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
)

const (
	// refusedPause follows a list that is refused for want of a role or a CRD.
	refusedPause = time.Second
	// maxShortPause is the longest after an answer that a control plane gives while it starts, or its load balancer while it is down.
	maxShortPause = 2 * time.Second
	// maxPause is the longest after a list that may have cost the API server its whole work.
	maxPause = 15 * time.Second
	// maxRetryAfter is the longest that a Retry-After is obeyed.
	maxRetryAfter = time.Minute
)

// backoff spaces the tries of a call. Each pause is shortened by up to a half, so that replicas drift apart.
type backoff struct {
	// last is the last pause, before its jitter.
	last time.Duration
}

// beforeList is the pause after a follower has ended with err, which may be nil. listedAt is zero if its list failed.
//
// Only a try that costs the API server something makes the pause grow. So Tasks run soon after a control plane is back.
func (b *backoff) beforeList(err error, listedAt time.Time) time.Duration {
	_, unanswered := errors.AsType[*url.Error](err)
	switch {
	case !listedAt.IsZero():
		if time.Since(listedAt) > maxPause {
			b.last = 0
		}
		return b.next(err, maxPause)
	case unanswered:
		b.last = 0
		return jitter(RetryPeriod)
	case IsUnavailable(err):
		return jitter(refusedPause)
	case isNotServing(err):
		return b.next(err, maxShortPause)
	}
	return b.next(err, maxPause)
}

// next doubles the pause up to a limit, and adds the time that the API server has asked for.
func (b *backoff) next(err error, limit time.Duration) time.Duration {
	b.last = min(max(2*b.last, RetryPeriod), limit)
	seconds, _ := apierrors.SuggestsClientDelay(err)
	return min(time.Duration(seconds)*time.Second, maxRetryAfter) + jitter(b.last)
}

func jitter(pause time.Duration) time.Duration { return pause - rand.N(pause/2) }

func isNotServing(err error) bool {
	status, answered := errors.AsType[*apierrors.StatusError](err)
	if !answered {
		return false
	}
	code := status.Status().Code
	return code == http.StatusBadGateway || code == http.StatusServiceUnavailable || code == http.StatusUnauthorized
}
