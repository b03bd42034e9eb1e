package crontask

import (
	"bytes"
	"time"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/timeutil"
)

// The holder of a claim that was made ahead undoes it if the CronTask changes before its time. If the holder has
// crashed, nobody knows whether it was sent. The CronTask controller then decides by when the change was accepted,
// and the Task follows the list: it is retried as Interrupted if it stays listed, and unclaimed if not.

// WasClaimedAhead reports whether task is an occurrence whose first claim was made before its time, and has no
// outcome yet. A claim that came with an import is older than its Task, and does not count.
func WasClaimedAhead(task *lifecycle.Task) bool {
	claim := task.Status.Claim
	if claim == nil || !lifecycle.NeedsListing(task) {
		return false
	}
	return claim.StartTime.Time.Equal(task.Spec.Due) && claim.StartTime.After(task.CreationTimestamp.Time)
}

// ListingOf is the Listing of an occurrence. cronTask is nil if there is none.
func ListingOf(cronTask *v1alpha1.CronTask, task *lifecycle.Task) lifecycle.Listing {
	switch {
	case cronTask == nil || cronTask.DeletionTimestamp != nil:
		return lifecycle.Unlisted
	case cronTask.Status.ObservedGeneration != cronTask.Generation:
		return lifecycle.ListingUnknown
	case hasUID(&cronTask.Status, task):
		return lifecycle.Listed
	}
	return lifecycle.Unlisted
}

// changedInTime reports whether the CronTask was changed before the time of an occurrence that was claimed ahead.
func (c Rules) changedInTime(task *lifecycle.Task) bool {
	switch due := task.Spec.Due; {
	case !WasClaimedAhead(task):
		return false
	case !hasUID(&c.Status, task): // an earlier step found that it was
		return true
	case !c.edited() || !due.After(timeutil.Of(c.Status.LastScheduleTime)): // an earlier step saw its time come
		return false
	default:
		return c.ChangedAt.Before(due) && (c.Spec.Suspend || !suits(c.CronTask, task))
	}
}

// OnlySpecChange is the second in which the API server accepted the one change of a CronTask's spec that its status
// does not describe. It is zero, which counts as in time, if that cannot be told: after several changes, or a patch
// that only removed a field.
func OnlySpecChange(cronTask *v1alpha1.CronTask) (last time.Time) {
	if cronTask.Generation > cronTask.Status.ObservedGeneration+1 {
		return time.Time{}
	}
	for _, entry := range cronTask.ManagedFields {
		if entry.Subresource == "" && entry.FieldsV1 != nil && bytes.Contains(entry.FieldsV1.GetRawBytes(), []byte(`"f:spec"`)) {
			last = timeutil.Later(last, timeutil.Of(entry.Time))
		}
	}
	return last
}
