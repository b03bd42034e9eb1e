package lifecycle

import (
	"strconv"
	"strings"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
)

// Package crontask decides which occurrences may start. This file has what the rules of a Task need to know of that.

// Listing is what a CronTask says of an occurrence that was claimed ahead, and whose holder may have crashed.
type Listing int

const (
	// Listed is also the value for any other Task.
	Listed Listing = iota
	// Unlisted means that the occurrence must not be sent.
	Unlisted
	// ListingUnknown means that the list is not up to date.
	ListingUnknown
)

// OccurrenceTime is the time in an occurrence's name. It is false for a Task that is no occurrence, such as one that someone ran by hand.
func OccurrenceTime(task metav1.Object) (time.Time, bool) {
	owner := task.GetLabels()[v1alpha1.LabelCronTask]
	if owner == "" {
		return time.Time{}, false
	}
	suffix, named := strings.CutPrefix(task.GetName(), owner+"-")
	unix, err := strconv.ParseInt(suffix, 10, 64)
	return time.Unix(unix, 0), named && err == nil
}

// NeedsListing reports whether task is an occurrence whose first attempt has not ended. That attempt may
// start only while its CronTask lists it. One that someone has resent or run again no longer depends on that.
func NeedsListing(task *Task) bool {
	if _, is := OccurrenceTime(task); !is {
		return false
	}
	status := Current(task)
	isRestarted := task.Spec.Run > 1 || status.LastResend != nil
	hasEnded := len(status.History) > 0 || status.State.Finished()
	isFirstAttempt := status.Attempts == 0 || status.State == v1alpha1.StateInProgress
	return isFirstAttempt && !isRestarted && !hasEnded
}
