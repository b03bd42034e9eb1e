package lifecycle

import (
	"time"

	"k8s.io/apimachinery/pkg/api/meta"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/timeutil"
)

// CanResend reports whether raising spec.resend would have task tried again: it is Stalled, or waits to retry.
func CanResend(task *Task) bool {
	status := Current(task)
	return task.Spec.Run == status.Run && task.Spec.Resend <= status.Resend && isResendable(status)
}

// NextResend is the least spec.resend that counts as raised.
func NextResend(task *Task) int32 { return max(task.Spec.Resend, task.Status.Resend) + 1 }

// IsResent reports whether task's next attempt is the first since a resend.
func IsResent(task *Task) bool {
	status := Current(task)
	return status.LastResend != nil && status.Attempts == status.LastResend.Attempts
}

func isResendable(status *v1alpha1.TaskStatus) bool {
	return meta.IsStatusConditionTrue(status.Conditions, v1alpha1.ConditionStalled) ||
		status.State == v1alpha1.StateTodo && hasFailed(status)
}

// takeResend acts on a raised spec.resend. The status keeps the highest value that it has seen, so
// lowering it and restoring it, as a sync from git may, does nothing.
func (d *draft) takeResend() {
	spec, status := d.task.Spec, &d.Status
	if spec.Resend > status.Resend && spec.Run == status.Run && isResendable(status) {
		status.LastResend = &v1alpha1.Resend{Time: *stamp(d.now.Truncate(time.Microsecond)), Attempts: status.Attempts}
		d.reopen()
	}
	status.Resend = max(status.Resend, spec.Resend)
}

// reopen lets a run that has failed go on.
func (d *draft) reopen() {
	d.Status.State, d.Status.CompletionTime, d.Status.Conditions = v1alpha1.StateTodo, nil, nil
}

// hasFailed reports whether a waiting Task has made an attempt since it was created or resent.
func hasFailed(status *v1alpha1.TaskStatus) bool { return status.Attempts > attemptsBefore(status) }

// attemptsBefore is how many attempts no longer count against maxAttempts.
func attemptsBefore(status *v1alpha1.TaskStatus) int32 {
	if status.LastResend == nil {
		return 0
	}
	return status.LastResend.Attempts
}

// sinceResend is t, or the time of the last resend if that is later. Every limit in time counts from it.
func sinceResend(status *v1alpha1.TaskStatus, t time.Time) time.Time {
	if status.LastResend == nil {
		return t
	}
	return timeutil.Later(t, status.LastResend.Time.Time)
}
