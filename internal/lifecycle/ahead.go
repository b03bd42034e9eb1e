package lifecycle

import (
	"strings"
	"time"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/timeutil"
)

// ShortLead is how long before its time a lone webhook is claimed. It is enough for one write, and
// too short for anyone to notice that the Task is frozen.
const ShortLead = 100 * time.Millisecond

// UnclaimLife is how long a request for a claim stands. The Task is not claimed again meanwhile, even if its time
// comes, so that a cancel which was asked for in time can be stored.
const UnclaimLife = 5 * time.Second

// lead is how far ahead the next attempt is claimed at least, and how far at most. A crash may cost a
// claim its attempt, so it is never made ahead for a Task that has only one, or whose retry would slip
// past a starting deadline.
func (p Policy) lead(task *Task, status *v1alpha1.TaskStatus) (least, most time.Duration) {
	spec := task.Spec
	if p.NeverAhead || !spec.MayClaimAhead || status.Attempts > 0 {
		return 0, 0
	}
	if spec.Retry.MaxAttempts == 1 || spec.StartingDeadlineSeconds != nil {
		return 0, 0
	}
	if to := p.Destination; to.Outage.Unreachable || to.Interval() > time.Second { // its turn may be long after its time
		return 0, 0
	}
	least = max(ShortLead, p.ClaimAhead)
	if spec.ClaimAheadSeconds == nil {
		return least, least
	}
	most = timeutil.Seconds(*spec.ClaimAheadSeconds)
	return min(least, most), most
}

// claimTimes is from when an attempt at a time may be claimed, and by when it should be.
func (p Policy) claimTimes(task *Task, status *v1alpha1.TaskStatus, at time.Time) (from, by time.Time) {
	least, most := p.lead(task, status)
	_, expiry := unclaimRequest(task)
	// A claim is only asked for before the first attempt's time, so such a request is old, or was written by hand.
	if status.Attempts > 0 || expiry.Sub(at) > UnclaimLife {
		expiry = timeutil.Earlier(expiry, at)
	}
	from = timeutil.Later(at.Add(-most), expiry)
	return from, timeutil.Later(at.Add(-least), from)
}

// ClaimedAhead reports whether the Task is claimed for a time that is still to come at now.
func ClaimedAhead(task *Task, now time.Time) bool {
	claim := task.Status.Claim
	return task.Status.State == v1alpha1.StateInProgress && claim != nil && now.Before(claim.StartTime.Time)
}

// UnclaimRequest is the value of [v1alpha1.AnnotationUnclaim] that asks for a claim back.
func UnclaimRequest(claimID string, expiry time.Time) string {
	return claimID + " " + expiry.UTC().Format(time.RFC3339Nano)
}

// unclaimRequest has a zero expiry if there is no request that can be read.
func unclaimRequest(task *Task) (claimID string, expiry time.Time) {
	if claimID, text, ok := strings.Cut(task.Annotations[v1alpha1.AnnotationUnclaim], " "); ok {
		expiry, _ = time.Parse(time.RFC3339, text)
		return claimID, expiry
	}
	return "", time.Time{}
}

// AskedUntil is when the request to undo this claim expires. It is zero if there is none.
func AskedUntil(task *Task, claim *v1alpha1.Claim) time.Time {
	id, expiry := unclaimRequest(task)
	if claim == nil || id != claim.ID {
		return time.Time{}
	}
	return expiry
}

// AsksToUnclaim reports whether someone is waiting, at now, for this claim to be undone.
func AsksToUnclaim(task *Task, claim *v1alpha1.Claim, now time.Time) bool {
	return now.Before(AskedUntil(task, claim))
}

// Lease is an operator's term as the leader. The zero value is an operator with no lease.
type Lease struct {
	v1alpha1.ClaimLease
	// ValidUntil is when this term ends unless it is renewed. It is zero for a term that lasts as long as the process.
	ValidUntil time.Time
	// PreviousEnd is when every earlier term had ended, by the clock of its holder. It is zero if that is not known.
	PreviousEnd time.Time
	// PreviousExited says that the holders of those terms had exited by then, so none can still record an attempt.
	PreviousExited bool
}

// Covers reports whether the holder of a claim that was made ahead may send it at now.
func (l Lease) Covers(claim *v1alpha1.Claim, now time.Time) bool {
	return claim.Lease == nil || *claim.Lease == l.ClaimLease && (l.ValidUntil.IsZero() || now.Before(l.ValidUntil))
}

// Inherits reports whether a claim is known not to have been sent, and never will be: its time came
// after the end of the term that it was made in, and Covers forbade its holder to send it then.
func (l Lease) Inherits(claim *v1alpha1.Claim) bool {
	if claim == nil || claim.Lease == nil || l.PreviousEnd.IsZero() {
		return false
	}
	isFromEarlierTerm := claim.Lease.Name == l.Name && claim.Lease.Term < l.Term
	return isFromEarlierTerm && claim.StartTime.After(l.PreviousEnd)
}
