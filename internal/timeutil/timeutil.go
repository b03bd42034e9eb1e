// Package timeutil has the small functions on times that the rules share.
package timeutil

import (
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// End is the last instant that a status can hold.
var End = time.Date(9999, 12, 31, 23, 59, 59, 999999000, time.UTC)

// Later returns the later of two times.
func Later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

// Earlier returns the earlier of two times.
func Earlier(a, b time.Time) time.Time {
	if a.Before(b) {
		return a
	}
	return b
}

// RoundUp returns the first multiple of unit that is not before t.
func RoundUp(t time.Time, unit time.Duration) time.Time { return t.Add(unit - 1).Truncate(unit) }

// Of returns the time in an optional field, or zero if that is unset.
func Of(t *metav1.Time) time.Time {
	if t == nil {
		return time.Time{}
	}
	return t.Time
}

// Seconds returns the duration in a field that counts seconds.
func Seconds(n int32) time.Duration { return time.Duration(n) * time.Second }
