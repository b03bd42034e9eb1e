package lifecycle

import (
	"hash/fnv"
	"strconv"
	"time"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/timeutil"
)

// maxRetryAfter is the longest that a receiver can make task wait.
func maxRetryAfter(task *Task) time.Duration {
	return max(24*time.Hour, timeutil.Seconds(task.Spec.Retry.MaxDelaySeconds))
}

// retryFor is how long after its first attempt task is retried, even if it has no attempts left.
func (p Policy) retryFor(task *Task) time.Duration {
	if task.Spec.Retry.MaxAttempts == 1 {
		return 0
	}
	length, _ := p.forSeconds(task)
	return length
}

// retryUntil is the end of retryFor, or zero if there is none.
func (p Policy) retryUntil(task *Task, status *v1alpha1.TaskStatus) time.Time {
	if window := p.retryFor(task); window > 0 && status.StartTime != nil {
		return sinceResend(status, status.StartTime.Time).Add(window)
	}
	return time.Time{}
}

// outOfRetries reports whether the last attempt in the history used up both maxAttempts and retryFor.
func (p Policy) outOfRetries(task *Task, status *v1alpha1.TaskStatus) bool {
	return len(status.History) > 0 && status.Attempts-attemptsBefore(status) >= task.Spec.Retry.MaxAttempts &&
		!endOf(status.History[len(status.History)-1]).Before(p.retryUntil(task, status))
}

// attemptTime is the later of the Task's time and the end of its backoff. It derives from the
// history alone, so neither a restart nor an early reconcile can shorten a gap.
func (p Policy) attemptTime(task *Task, status *v1alpha1.TaskStatus) time.Time {
	attempts := status.Attempts - attemptsBefore(status)
	if len(status.History) == 0 || attempts == 0 {
		return sinceResend(status, task.Spec.Due)
	}
	last := status.History[len(status.History)-1]
	doublings := attempts
	if p.retryFor(task) > 0 && p.Destination.Outage.explains(last) {
		doublings = 1
	}
	next := endOf(last).Add(backoff(task, doublings))
	if until := p.retryUntil(task, status); attempts >= task.Spec.Retry.MaxAttempts && until.After(endOf(last)) && until.Before(next) {
		next = until // the last attempt is at the end of retryFor, and not a whole backoff past it
	}
	asked := endOf(last).Add(min(timeutil.Seconds(last.RetryAfterSeconds), maxRetryAfter(task)))
	return timeutil.Later(task.Spec.Due, timeutil.Later(next, asked))
}

func endOf(attempt v1alpha1.Attempt) time.Time {
	return attempt.StartTime.Add(time.Duration(attempt.DurationMilliseconds) * time.Millisecond)
}

// backoff is the delay after a number of attempts. Its jitter is a function of the Task, so that
// every operator computes the same one.
func backoff(task *Task, attempts int32) time.Duration {
	delay, limit := timeutil.Seconds(task.Spec.Retry.InitialDelaySeconds), timeutil.Seconds(task.Spec.Retry.MaxDelaySeconds)
	for i := int32(1); i < attempts && 0 < delay && delay < limit; i++ {
		delay *= 2
	}
	delay = min(delay, limit)

	seed := fnv.New32a()
	_, _ = seed.Write([]byte(strconv.Itoa(int(attempts)) + string(task.UID)))
	return delay - delay/4000*time.Duration(seed.Sum32()%1000)
}
