// Package outcome is what an action reports about one attempt.
package outcome

import (
	"fmt"
	"net/http"
	"time"
)

// Class says what should follow an attempt.
type Class string

// The classes of outcome.
const (
	Done      Class = "done"
	Retryable Class = "retryable"
	Permanent Class = "permanent"
)

// Reason is the kind of a failure. It appears in history, conditions, events and metrics.
type Reason string

// The kinds of failure.
const (
	HTTPError         Reason = "HTTPError"
	Timeout           Reason = "Timeout"
	NetworkError      Reason = "NetworkError"
	TLSError          Reason = "TLSError"
	AddressDenied     Reason = "AddressDenied"
	InvalidRequest    Reason = "InvalidRequest"
	SecretUnavailable Reason = "SecretUnavailable"
	SecretInvalid     Reason = "SecretInvalid"
	Interrupted       Reason = "Interrupted"
)

// Outcome is the result of one attempt.
type Outcome struct {
	Class  Class
	Reason Reason // empty when done
	// Message is published, so it never quotes a Secret, a URL or anything that a receiver sent.
	Message string

	HTTPStatus int32
	RetryAfter time.Duration
	Hash       string
	// Destination names the one that was applied to the request, if any.
	Destination string
	// Reply is the start of what the receiver answered, if that was asked for. Its secrets are blanked out.
	Reply string
}

// IsTransient reports whether an HTTP status says, from any receiver, that a later request may succeed.
func IsTransient(status int32) bool {
	return status == http.StatusRequestTimeout || status == http.StatusTooManyRequests || status/100 == 5
}

// BlamesReceiver reports whether the outcome is a retryable failure that any other Task would have met too.
func (o *Outcome) BlamesReceiver() bool {
	return o.Class == Retryable && (o.Reason == Timeout || o.Reason == NetworkError || o.Reason == TLSError || IsTransient(o.HTTPStatus))
}

// Retry is a failure that the next attempt may not meet.
func Retry(reason Reason, format string, args ...any) *Outcome {
	return &Outcome{Class: Retryable, Reason: reason, Message: fmt.Sprintf(format, args...)}
}

// Fail is a failure that every further attempt would meet too.
func Fail(reason Reason, format string, args ...any) *Outcome {
	return &Outcome{Class: Permanent, Reason: reason, Message: fmt.Sprintf(format, args...)}
}

// Interruption is an attempt that ended with nobody to see how.
func Interruption() *Outcome {
	return Retry(Interrupted, "the attempt was cut off, and may or may not have taken effect")
}
