package lifecycle

import (
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
)

func raiseResend(spec *Spec) { spec.Resend++ }

func TestResendStartsBothBudgetsAgainUnderTheSameID(t *testing.T) {
	g, task := NewWithT(t), newTask()
	task.Spec.Retry.MaxAttempts, task.Spec.Retry.ForSeconds = 2, new(int32(10))
	failOut := func(now time.Time) {
		for step := next(Policy{}, task, now); !stalled(task); step = next(Policy{}, task, now) {
			now = step.At
			attempt(task, now, unavailable)
		}
	}
	failOut(noon)
	first, again := task.Status, noon.Add(time.Hour)
	edit(task, raiseResend)
	g.Expect(CanResend(task)).To(BeFalse(), "it is raised already")
	g.Expect(State(task)).To(Equal(v1alpha1.StateTodo), "before an operator has seen it too")
	failOut(again)
	g.Expect(task.Status).To(And(HaveField("WebhookID", first.WebhookID), HaveField("Run", first.Run), HaveField("Attempts", 2*first.Attempts)))
	g.Expect(task.Status.History[first.Attempts].StartTime.Time).To(Equal(again))
	g.Expect(task.Status.CompletionTime.Time).To(Equal(again.Add(10 * time.Second)))
}

func TestResendActsOnlyOnATaskThatIsStalledOrWaitsToRetry(t *testing.T) {
	now := noon.Add(100 * time.Millisecond)
	for name, c := range map[string]struct {
		happen func(*Task)
		acts   bool
	}{
		"stalled":        {func(task *Task) { attempt(task, noon, notFound); edit(task, raiseResend) }, true},
		"waits to retry": {func(task *Task) { attempt(task, noon, unavailable); edit(task, raiseResend) }, true},
		"missed its deadline": {func(task *Task) {
			task.Spec.Due, task.Spec.StartingDeadlineSeconds = noon.Add(-time.Hour), new(int32(5))
			next(Policy{}, task, noon)
			edit(task, raiseResend)
		}, true},
		"done":           {func(task *Task) { attempt(task, noon, success); edit(task, raiseResend) }, false},
		"at first sight": {func(task *Task) { task.Spec.Resend = 7; attempt(task, noon, notFound) }, false},
		"in flight": {func(task *Task) {
			attempt(task, noon, nil)
			edit(task, raiseResend)
			task.Status = Policy{}.Finish(task, "id", notFound, noon).Status
		}, false},
		"at a new run": {func(task *Task) {
			attempt(task, noon, notFound)
			edit(task, func(s *Spec) { s.Run, s.Resend = 2, 1 })
			attempt(task, noon, notFound)
		}, false},
		"lowered, then restored": {func(task *Task) {
			task.Spec.Resend = 1
			attempt(task, noon, notFound)
			edit(task, func(s *Spec) { s.Resend = 0 })
			next(Policy{}, task, noon)
			edit(task, raiseResend)
		}, false},
	} {
		task := newTask()
		c.happen(task)
		NewWithT(t).Expect(next(Policy{}, task, now).Action == Attempt).To(Equal(c.acts), name)
	}
}

func TestUnknownZoneFailsTheTaskUntilAnEditMendsIt(t *testing.T) {
	g, task := NewWithT(t), newTaskAt("2030-01-01T13:00:00", "Europe/Berlim")
	g.Expect(next(Policy{}, task, noon.Add(-time.Hour)).Action).To(Equal(None))
	g.Expect(Summary(&task.Status)).To(And(HaveField("Reason", "InvalidTimeZone"), HaveField("Message", ContainSubstring("Europe/Berlim"))))
	g.Expect(stalled(task)).To(BeTrue())

	edit(task, func(s *Spec) { *s = *newTaskAt("2030-01-01T13:00:00", "Europe/Berlin").Spec })
	g.Expect(next(Policy{}, task, noon.Add(time.Minute))).To(And(HaveField("Action", Attempt), HaveField("At", noon)))
}
