package lifecycle

import (
	"bytes"
	"time"

	"github.com/tasker-operator/tasker/api/v1alpha1"
)

// The holder of a claim that was made ahead undoes it if the CronTask changes before its time. If the holder has
// crashed, nobody knows whether it was sent. The CronTask controller then decides by when the change was accepted,
// and the Task follows the list: it is retried as Interrupted if it stays listed, and unclaimed if not.

// Listing is what a CronTask says of an occurrence that [WasClaimedAhead].
type Listing int

const (
	// Listed is also the value for any other Task.
	Listed Listing = iota
	// Unlisted means that the occurrence must not be sent.
	Unlisted
	// ListingUnknown means that the list is not up to date.
	ListingUnknown
)

// WasClaimedAhead reports whether task is an occurrence whose first claim was made before its time, and has no
// outcome yet. A claim that came with an import is older than its Task, and does not count.
func WasClaimedAhead(task *v1alpha1.Task) bool {
	claim := task.Status.Claim
	if claim == nil || !NeedsListing(task) {
		return false
	}
	return claim.StartTime.Time.Equal(Due(task)) && claim.StartTime.After(task.CreationTimestamp.Time)
}

// ListingOf is the Listing of an occurrence. cronTask is nil if there is none.
func ListingOf(cronTask *v1alpha1.CronTask, task *v1alpha1.Task) Listing {
	switch {
	case cronTask == nil || cronTask.DeletionTimestamp != nil:
		return Unlisted
	case cronTask.Status.ObservedGeneration != cronTask.Generation:
		return ListingUnknown
	case hasUID(&cronTask.Status, task):
		return Listed
	}
	return Unlisted
}

// changedInTime reports whether the CronTask was changed before the time of an occurrence that was claimed ahead.
func (c Cron) changedInTime(task *v1alpha1.Task) bool {
	switch due := Due(task); {
	case !WasClaimedAhead(task):
		return false
	case !hasUID(&c.Status, task): // an earlier step found that it was
		return true
	case !c.edited() || !due.After(timeOf(c.Status.LastScheduleTime)): // an earlier step saw its time come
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
			last = later(last, timeOf(entry.Time))
		}
	}
	return last
}
