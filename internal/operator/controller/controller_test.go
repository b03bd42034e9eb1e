package controller

import (
	"testing"
	"time"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/action"
	"github.com/tasker-operator/tasker/internal/destination"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

var noon = time.Date(2030, 1, 1, 12, 0, 0, 0, time.UTC)

func taskDueAt(due time.Time, state v1alpha1.State) *action.Record {
	return &action.Record{Task: lifecycle.Task{Spec: &lifecycle.Spec{Due: due}, Status: v1alpha1.TaskStatus{State: state}}}
}

func TestEarliestTaskGoesFirstAndAFinishedOneLast(t *testing.T) {
	g := NewWithT(t)
	early, late := taskDueAt(noon, v1alpha1.StateTodo), taskDueAt(noon.AddDate(5000, 0, 0), v1alpha1.StateTodo)
	finished := taskDueAt(noon.Add(-time.Hour), v1alpha1.StateDone)
	g.Expect(priority(early)).To(BeNumerically(">", priority(late)))
	g.Expect(priority(late)).To(BeNumerically(">", priority(finished)))
	finished.Generation++
	g.Expect(priority(finished)).To(BeNumerically(">", priority(early)), "an edit may have it run again")
}

func TestTaskThatCanWaitForTwoResyncsIsNotQueued(t *testing.T) {
	g, resync, task := NewWithT(t), ResyncPeriod(time.Minute), taskDueAt(noon, v1alpha1.StateTodo)
	g.Expect(resync.requeueAt(task, noon.Add(119*time.Second), noon).RequeueAfter).To(Equal(119 * time.Second))
	g.Expect(resync.requeueAt(task, noon.Add(-time.Second), noon).RequeueAfter).To(BeNumerically(">", 0), "zero would mean never")
	g.Expect(resync.requeueAt(task, noon.Add(2*time.Minute), noon)).To(BeZero())
	g.Expect(resync.requeueAt(task, time.Time{}, noon)).To(BeZero())
}

func TestDestinationIsWrittenOnlyWhenItsHealthChanges(t *testing.T) {
	g := NewWithT(t)
	stored, events := withHealth(&v1alpha1.Destination{ObjectMeta: metav1.ObjectMeta{Generation: 1}}, destination.Health{}, noon)
	g.Expect(stored.Status.Conditions).To(HaveLen(2))
	g.Expect(events).To(BeEmpty(), "good health at first sight is no news")
	g.Expect(withHealth(stored, destination.Health{Sent: 7}, noon)).To(BeNil())

	down := destination.Health{Outage: lifecycle.Outage{Unreachable: true, Since: noon, NextProbe: noon.Add(time.Hour)}}
	stored, events = withHealth(stored, down, noon)
	g.Expect(stored.Status.NextProbeTime.Time).To(BeTemporally("==", noon.Add(time.Hour)))
	g.Expect(events).To(ConsistOf(And(HaveField("Warning", true), HaveField("Reason", v1alpha1.ReasonUnreachable))))
	g.Expect(withHealth(stored, down, noon.Add(2*time.Hour))).To(BeNil(), "a time that has passed is not worth a write")
}
