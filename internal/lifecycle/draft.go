package lifecycle

import (
	"slices"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/timeutil"
)

// draft is a Change being worked out. Its methods are the only places where a state meets its
// conditions. Its Status shares memory with the Task's, so they replace slices and never write into them.
type draft struct {
	Change
	policy  Policy
	task    *Task
	now     time.Time
	changed bool
}

func (p Policy) newDraft(task *Task, now time.Time) *draft {
	return &draft{Change: Change{Status: task.Status}, policy: p, task: task, now: now}
}

func (d *draft) wait(reason, message string) {
	d.Status.State, d.Status.Claim = v1alpha1.StateTodo, nil
	d.Status.NextAttemptTime = stamp(d.policy.attemptTime(d.task, &d.Status))
	d.setConditions(condition(v1alpha1.ConditionComplete, metav1.ConditionFalse, reason, message))
}

func (d *draft) run(claim *v1alpha1.Claim, ahead bool) {
	d.Status.State, d.Status.Claim, d.Status.NextAttemptTime = v1alpha1.StateInProgress, claim, nil
	message := "an attempt is in flight"
	if ahead {
		message = "claimed ahead, to be sent at its time; if its operator stops first, it is taken over or retried"
	}
	d.setConditions(condition(v1alpha1.ConditionComplete, metav1.ConditionFalse, v1alpha1.ReasonRunning, message))
}

func (d *draft) succeed(reason, message string) {
	d.end(v1alpha1.StateDone, condition(v1alpha1.ConditionComplete, metav1.ConditionTrue, reason, message))
}

// fail ends a run that was not meant to happen: the Task is failed, but a sync stays healthy.
func (d *draft) fail(reason, message string) {
	d.end(v1alpha1.StateFailed,
		condition(v1alpha1.ConditionComplete, metav1.ConditionFalse, reason, message),
		condition(v1alpha1.ConditionFailed, metav1.ConditionTrue, reason, message))
}

// stall ends a run in a failure that someone should look at.
func (d *draft) stall(reason, message string) {
	d.fail(reason, message)
	d.oweNotice(reason, message)
	d.setConditions(append(d.Status.Conditions, condition(v1alpha1.ConditionStalled, metav1.ConditionTrue, reason, message))...)
	d.event(Event{Warning: true, Reason: reason, Message: message})
}

func (d *draft) end(state v1alpha1.State, conditions ...metav1.Condition) {
	d.Status.State, d.Status.CompletionTime = state, stamp(d.now)
	d.Status.Claim, d.Status.NextAttemptTime = nil, nil
	d.setConditions(conditions...)
	d.noteSkippedTTL()
}

func (d *draft) event(event Event) {
	d.Events = append(slices.Clip(d.Events), event)
}

// setConditions replaces the conditions, and keeps the transition time of those whose status stays.
func (d *draft) setConditions(conditions ...metav1.Condition) {
	conditions = slices.Clone(conditions)
	for i := range conditions {
		c := &conditions[i]
		c.ObservedGeneration, c.LastTransitionTime = max(d.Status.ObservedGeneration, 0), metav1.NewTime(d.now)
		if old := meta.FindStatusCondition(d.Status.Conditions, c.Type); old != nil && old.Status == c.Status {
			c.LastTransitionTime = old.LastTransitionTime
		}
	}
	d.Status.Conditions, d.changed = conditions, true
}

func (d *draft) complete() metav1.Condition { return Summary(&d.Status) }

// Summary is the condition whose reason and message say where a Task stands. It is empty until an
// operator has seen the Task.
func Summary(status *v1alpha1.TaskStatus) metav1.Condition {
	if c := meta.FindStatusCondition(status.Conditions, v1alpha1.ConditionComplete); c != nil {
		return *c
	}
	return metav1.Condition{}
}

func condition(kind string, status metav1.ConditionStatus, reason, message string) metav1.Condition {
	return metav1.Condition{Type: kind, Status: status, Reason: reason, Message: message}
}

func stamp(t time.Time) *metav1.MicroTime {
	return &metav1.MicroTime{Time: timeutil.RoundUp(t, time.Microsecond).UTC()}
}
