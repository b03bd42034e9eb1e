package crontask

import (
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

func addManualRun(c Rules, suffix string, at time.Time) *lifecycle.Task {
	task := lifecycle.NewTask(FromTemplate(c.CronTask, ManualRunName(c.Name, suffix), at, nil))
	task.Spec.Run, task.Status.Run, task.Status.State = 1, 1, v1alpha1.StateTodo
	c.Tasks[task.Name] = task
	return task
}

func TestForbidSkipsAnOccurrenceThatFellIntoAManualRunWhichHasEndedSince(t *testing.T) {
	g, now := NewWithT(t), nine.Add(time.Second)
	c, occurrence := daily()
	c.Spec.ConcurrencyPolicy, c.Spec.SuccessfulHistoryLimit = v1alpha1.ForbidConcurrent, new(int32(0))
	run := addManualRun(c, "a", nine.Add(-time.Millisecond))
	run.Status.State, run.Status.CompletionTime = v1alpha1.StateDone, stamp(now)
	g.Expect(c.Admits(occurrence, now)).To(BeFalse())
	g.Expect(Surplus(c.CronTask, c.Tasks)).To(BeEmpty(), "only the run tells that the occurrence is to be skipped")

	g.Expect(settle(c, now)).To(ConsistOf(v1alpha1.ReasonAlreadyActive))
	g.Expect(c.Tasks).NotTo(HaveKey(occurrence.Name))
	g.Expect(c.Status.LastSkippedTime.Time).To(Equal(now))
	g.Expect(Surplus(c.CronTask, c.Tasks)).To(ConsistOf(run))
}

func TestForbidAdmitsTheActiveTaskOrElseTheEarliest(t *testing.T) {
	g, now := NewWithT(t), nine.Add(time.Second)
	c, occurrence := daily()
	first, second := addManualRun(c, "b", now), addManualRun(c, "c", now)
	admitted := func() []bool { return []bool{c.Admits(occurrence, now), c.Admits(first, now), c.Admits(second, now)} }
	g.Expect(admitted()).To(HaveEach(true), "with Allow")

	c.Spec.ConcurrencyPolicy = v1alpha1.ForbidConcurrent
	g.Expect(admitted()).To(Equal([]bool{true, false, false}))
	second.Status.Attempts = 1
	g.Expect(admitted()[:2]).To(HaveEach(false))
	second.Status.State, occurrence.Status.State = v1alpha1.StateDone, v1alpha1.StateDone
	g.Expect(c.Admits(first, now)).To(BeTrue())
}

func TestEditedOccurrenceWaitsForAManualRunAndIsNotSkipped(t *testing.T) {
	g, now := NewWithT(t), nine.Add(time.Minute)
	c, occurrence := daily()
	c.Spec.ConcurrencyPolicy, occurrence.Generation = v1alpha1.ForbidConcurrent, 2
	run := addManualRun(c, "a", nine.Add(-time.Second))
	g.Expect(settle(c, now)).To(BeEmpty())
	g.Expect(c.Admits(occurrence, now)).To(BeFalse())
	run.Status.State, run.Status.CompletionTime = v1alpha1.StateDone, stamp(now)
	g.Expect(c.Admits(occurrence, now)).To(BeTrue())
}
