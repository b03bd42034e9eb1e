package lifecycle

import (
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/outcome"
)

func TestTaskFailsWhenBothItsAttemptsAndItsTimeAreUsedUp(t *testing.T) {
	for name, c := range map[string]struct {
		maxAttempts int32
		forSeconds  *int32
		flag        time.Duration
		attempts    int32
		// lastAt is checked if it is set.
		lastAt time.Duration
	}{
		"attempts alone":               {maxAttempts: 3, attempts: 3},
		"the time outlasts attempts":   {maxAttempts: 2, forSeconds: new(int32(100)), attempts: 8, lastAt: 100 * time.Second},
		"attempts outlast the time":    {maxAttempts: 9, forSeconds: new(int32(1)), attempts: 9},
		"one attempt wins":             {maxAttempts: 1, forSeconds: new(int32(100)), flag: time.Hour, attempts: 1},
		"the flag is the default":      {maxAttempts: 2, flag: 100 * time.Second, attempts: 8, lastAt: 100 * time.Second},
		"the field wins over the flag": {maxAttempts: 2, forSeconds: new(int32(100)), flag: time.Hour, attempts: 8},
		"zero opts out":                {maxAttempts: 2, forSeconds: new(int32(0)), flag: time.Hour, attempts: 2},
	} {
		g, task, policy, now := NewWithT(t), newTask(), Policy{RetryFor: c.flag}, noon
		task.Spec.Retry.MaxAttempts, task.Spec.Retry.ForSeconds = c.maxAttempts, c.forSeconds
		for step := next(policy, task, now); !task.Status.State.Finished(); step = next(policy, task, now) {
			now = step.At
			task.Status = policy.Claim(task, policy.Next(task, now), "id", MinAllowance, now).Status
			task.Status = policy.Finish(task, "id", unavailable, now).Status
		}
		g.Expect(task.Status.Attempts).To(Equal(c.attempts), name)
		g.Expect(stalled(task)).To(BeTrue(), name)
		if c.lastAt != 0 {
			g.Expect(now.Sub(noon)).To(Equal(c.lastAt), name)
		}
	}
}

func TestRetryAfterIsCappedAtADayOrTheLongestDelay(t *testing.T) {
	for maxDelay, want := range map[int32]time.Duration{3600: 24 * time.Hour, 48 * 3600: 48 * time.Hour} {
		g, task := NewWithT(t), newTask()
		task.Spec.Retry.MaxDelaySeconds = maxDelay
		attempt(task, noon, &outcome.Outcome{Class: outcome.Retryable, Reason: outcome.HTTPError, RetryAfter: 9000 * time.Hour})
		g.Expect(next(Policy{}, task, noon).At).To(Equal(noon.Add(want)))
		g.Expect(Summary(&task.Status).Message).To(ContainSubstring("capped at " + want.String()))
	}
}

func TestWaitThatWasStoredWithNoCapIsShortened(t *testing.T) {
	g, task := NewWithT(t), newTask()
	attempt(task, noon, unavailable)
	task.Status.History[0].RetryAfterSeconds, task.Status.NextAttemptTime = 1798000000, stamp(noon.AddDate(57, 0, 0))
	g.Expect(next(Policy{}, task, noon).At).To(Equal(noon.Add(24 * time.Hour)))
	g.Expect(task.Status).To(And(HaveField("State", v1alpha1.StateTodo), HaveField("NextAttemptTime.Time", noon.Add(24*time.Hour))))
}
