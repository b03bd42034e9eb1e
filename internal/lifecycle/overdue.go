package lifecycle

import (
	"time"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/timeutil"
)

const (
	// OverdueAfter is how late a waiting Task has to be to count as overdue.
	OverdueAfter = 5 * time.Second
	// settleTime is how long a new cause has to last before it replaces the one in an overdue Task's status.
	// A receiver that comes and goes would else cost a write for each waiting Task, each time.
	settleTime = time.Minute
)

// Overdue returns the change that says what an overdue Task waits for. If there is none, it returns when
// time alone will call for one, or zero for never.
func (p Policy) Overdue(task *Task, now time.Time) (change *Change, at time.Time) {
	status, to := &task.Status, p.Destination
	if !IsWaiting(task) || !p.canJudge() || p.awaitsCronTask(status) {
		return nil, time.Time{}
	}
	if p.catchUp(task, now) != nil { // that write comes first
		return nil, time.Time{}
	}

	reason, message := p.whyOverdue(task)
	shown := Summary(status)
	at = timeutil.Later(p.overdueAt(task, status), p.UpSince.Add(OverdueAfter))
	switch {
	case shown.Message == message:
		return nil, time.Time{}
	case shown.Reason == v1alpha1.ReasonWaitingForDestination, shown.Reason == v1alpha1.ReasonWaitingForSlot:
		at = timeutil.Later(at, to.ChangedAt.Add(settleTime))
	case hasFailed(status) && !to.Blocks(): // its last failure says more
		return nil, time.Time{}
	}
	if now.Before(at) {
		return nil, at
	}

	d := p.newDraft(task, now)
	if to.Spec != nil || to.Orphaned {
		d.noteDestination()
	}
	d.wait(reason, message)
	return &d.Change, time.Time{}
}

// IsWaiting reports whether task is todo, and neither suspended nor being deleted.
func IsWaiting(task *Task) bool {
	isPaused := task.Spec.Suspend || IsImporting(task)
	return task.Status.State == v1alpha1.StateTodo && !isPaused && task.DeletionTimestamp == nil
}

// overdueAt does not count the time before the Task was created, which Kubernetes keeps to the second.
func (p Policy) overdueAt(task *Task, status *v1alpha1.TaskStatus) time.Time {
	return timeutil.Later(p.attemptTime(task, status), task.CreationTimestamp.Add(time.Second)).Add(OverdueAfter)
}

func (p Policy) whyOverdue(task *Task) (reason, message string) {
	switch to := p.Destination; {
	case to.Orphaned:
		return v1alpha1.ReasonWaitingForDestination, to.WhyWaiting() + "; make one that matches the URL, or raise spec.run to send the Task without"
	case to.Blocks(), p.WaitsOutOutage(task):
		return v1alpha1.ReasonWaitingForDestination, to.WhyWaiting()
	case to.Paced():
		return v1alpha1.ReasonWaitingForDestination, to.WhyPaced()
	}
	return v1alpha1.ReasonWaitingForSlot, "no slot is free, as earlier Tasks take all of " + task.Spec.SlotFlags
}
