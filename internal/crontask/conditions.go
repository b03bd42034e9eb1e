package crontask

import (
	"strings"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

// judgeSpec sets the conditions, and the schedule if it is to be followed.
func (d *draft) judgeSpec() {
	times, reason, message := ParseSchedule(&d.Spec)
	ready := condition(v1alpha1.ConditionReady, metav1.ConditionFalse, reason, message)
	switch {
	case times == nil:
	case d.Spec.Suspend || lifecycle.IsImporting(d.CronTask):
		ready = condition(v1alpha1.ConditionReady, metav1.ConditionTrue, v1alpha1.ReasonSuspended, "nothing is scheduled while it is suspended")
	case d.CreateError != "":
		d.times, ready.Reason, ready.Message = times, v1alpha1.ReasonFailedCreate, d.CreateError
	default:
		d.times, ready = times, condition(v1alpha1.ConditionReady, metav1.ConditionTrue, v1alpha1.ReasonScheduled, "it follows its schedule")
	}
	if ready.Status == metav1.ConditionFalse {
		d.warnOnce(ready.Reason, ready.Message)
	} else if warning := ScheduleWarning(times); warning != "" {
		ready.Message += "; " + warning
		d.warnOnce(v1alpha1.ReasonAmbiguousSchedule, warning)
	}
	ready.ObservedGeneration, ready.LastTransitionTime = d.Generation, metav1.NewTime(d.now)
	if meta.SetStatusCondition(&d.next.Conditions, ready); times == nil {
		ready.Type, ready.Status = v1alpha1.ConditionStalled, metav1.ConditionTrue
		meta.SetStatusCondition(&d.next.Conditions, ready)
	} else {
		meta.RemoveStatusCondition(&d.next.Conditions, v1alpha1.ConditionStalled)
	}
}

// warnOnce has an event for a message that the Ready condition does not hold yet.
func (d *draft) warnOnce(reason, message string) {
	if old := meta.FindStatusCondition(d.Status.Conditions, v1alpha1.ConditionReady); old == nil || !strings.HasSuffix(old.Message, message) {
		d.step.Events = append(d.step.Events, lifecycle.Event{Warning: true, Reason: reason, Message: message})
	}
}

func condition(kind string, status metav1.ConditionStatus, reason, message string) metav1.Condition {
	return metav1.Condition{Type: kind, Status: status, Reason: reason, Message: message}
}
