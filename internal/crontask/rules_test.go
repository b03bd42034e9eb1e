package crontask

import (
	"fmt"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

var nine = time.Date(2027, 2, 10, 9, 0, 0, 0, time.UTC)

func stamp(t time.Time) *metav1.MicroTime { return &metav1.MicroTime{Time: t} }

// settle takes a CronTask's steps as the controller would, and returns the reasons of its events.
func settle(c Rules, now time.Time) (reasons []string) {
	for {
		switch step := c.Next(now); {
		case len(step.Delete) > 0:
			delete(c.Tasks, step.Delete[0].Name)
		case len(step.Create) > 0:
			task := lifecycle.NewTask(NewOccurrence(c.CronTask, step.Create[0], nil))
			task.Spec.Terms = lifecycle.Terms{MayClaimAhead: true}
			task.UID, task.Generation, task.Spec.Run = types.UID(fmt.Sprint(task.Name, "/", c.Generation)), 1, 1
			task.Status.State, task.Status.Run = v1alpha1.StateTodo, 1
			c.Tasks[task.Name] = task
		case step.Status != nil:
			c.Status = *step.Status
			for _, event := range step.Events {
				reasons = append(reasons, event.Reason)
			}
		default:
			return reasons
		}
	}
}

// daily is a CronTask whose occurrence at nine has been listed.
func daily() (Rules, *lifecycle.Task) {
	created := nine.Add(-time.Hour)
	c := Rules{Tasks: map[string]*lifecycle.Task{}, UpSince: created, CronTask: &v1alpha1.CronTask{
		ObjectMeta: metav1.ObjectMeta{Name: "c", UID: "c", Generation: 1, CreationTimestamp: metav1.NewTime(created)},
		Spec:       v1alpha1.CronTaskSpec{Schedule: "0 9 * * *", Task: v1alpha1.TaskTemplate{Webhook: &v1alpha1.Webhook{}}},
	}}
	settle(c, created)
	return c, c.Tasks[OccurrenceName("c", nine)]
}

func TestEditedOccurrenceOutlivesAnEditOfItsCronTaskButNotASuspend(t *testing.T) {
	for _, now := range []time.Time{nine.Add(-time.Minute), nine.Add(time.Minute)} {
		g := NewWithT(t)
		c, task := daily()
		task.Generation, task.Spec.Due = 2, nine.Add(2*time.Hour)
		settle(c, now)
		c.Generation++
		settle(c, now)
		g.Expect(c.Tasks).To(HaveKeyWithValue(task.Name, BeIdenticalTo(task)))
		c.Generation++
		c.Spec.Suspend = true
		g.Expect(c.Admits(task, now)).To(BeFalse())
		settle(c, now)
		g.Expect(c.Tasks).To(BeEmpty())
	}
}

func TestOccurrencePastItsDeadlineIsMissedAndCanBeRevived(t *testing.T) {
	g, now := NewWithT(t), nine.Add(2*time.Hour)
	c, task := daily()
	waiting := task.Status
	task.Status.State, task.Status.CompletionTime, task.Status.ObservedGeneration = v1alpha1.StateFailed, stamp(now), 1
	task.Status.Conditions = []metav1.Condition{{Type: v1alpha1.ConditionComplete, Reason: v1alpha1.ReasonDeadlineExceeded}}
	g.Expect(settle(c, now)).To(ConsistOf(v1alpha1.ReasonMissedSchedule))

	task.Generation, task.Spec.Due, task.Status = 2, nine.Add(3*time.Hour), waiting
	settle(c, now)
	g.Expect(c.Tasks).To(HaveKey(task.Name))
	g.Expect(c.Admits(task, nine.Add(3*time.Hour))).To(BeTrue())
}

func TestDueOccurrenceIsMadeAnewAfterOneEditAndMissedAfterTwo(t *testing.T) {
	for edits, events := range map[int64]OmegaMatcher{1: BeEmpty(), 2: ConsistOf(v1alpha1.ReasonMissedSchedule)} {
		g, now := NewWithT(t), nine.Add(time.Minute)
		c, task := daily()
		settle(c, now) // it waits, as for its Destination
		c.Generation += edits
		g.Expect(settle(c, now)).To(events)
		g.Expect(c.Tasks[task.Name] != nil).To(Equal(edits == 1))
		g.Expect(c.Admits(task, now)).To(BeFalse())
	}
}

func TestEditLosesNothingThatABusyOperatorHadNotListedYet(t *testing.T) {
	g, next := NewWithT(t), nine.Add(24*time.Hour)
	for upSince, runs := range map[time.Time]bool{nine.Add(-time.Hour): true, next.Add(time.Second): false} {
		c, task := daily()
		delete(c.Tasks, task.Name)
		c.Generation, c.UpSince = 2, upSince
		settle(c, next.Add(2*time.Second))
		g.Expect(c.Tasks[OccurrenceName("c", next)] != nil).To(Equal(runs), "up since %v", upSince)
	}
}
