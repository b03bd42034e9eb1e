package sender

import (
	"fmt"
	"math"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/tasker-operator/tasker/internal/outcome"
)

// longestWait keeps a Retry-After within a time.Duration. A Task caps it much lower.
const longestWait = math.MaxInt32 * time.Second

func classifyReply(answer *reply, request *Request, now time.Time) *outcome.Outcome {
	if answer.forwarded && answer.status == http.StatusProxyAuthRequired && !request.succeeds(answer.status) {
		return outcome.Retry(outcome.NetworkError, "%v", tunnelRefusal(answer.status))
	}
	result := &outcome.Outcome{
		Class:      outcome.Permanent,
		Reason:     outcome.HTTPError,
		HTTPStatus: answer.status,
		Message:    "the receiver answered " + statusText(answer.status),
	}
	if request.KeepReply {
		result.Reply = excerpt(answer, request.Secrets)
	}
	if answer.header == nil {
		result.Message += ", though the rest of its reply is malformed"
	}
	switch {
	case request.succeeds(answer.status):
		result.Class, result.Reason = outcome.Done, ""
	case answer.status == http.StatusHTTPVersionNotSupported:
		result.Class, result.Message = outcome.Retryable, result.Message+"; enable HTTP/1.1 there"
	case request.retries(answer.status):
		result.Class, result.RetryAfter = outcome.Retryable, RetryAfter(answer.header, now)
		if result.RetryAfter > 0 {
			result.Message += fmt.Sprintf(", with a Retry-After of %v", result.RetryAfter.Round(time.Second))
		}
	}
	return result
}

func statusText(status int32) string {
	return strings.TrimSpace(fmt.Sprint(status, " ", http.StatusText(int(status))))
}

// RetryAfter reads seconds, or an instant: a date, or Unix seconds or milliseconds. An instant counts
// from the reply's Date, so that a receiver whose clock is wrong gets the wait that it means.
func RetryAfter(header http.Header, now time.Time) time.Duration {
	const epochSeconds, epochMilliseconds = 1e9, 1e12 // both in 2001; nobody asks for a wait of 31 years
	if date, err := http.ParseTime(header.Get("Date")); err == nil {
		now = date
	}
	value := header.Get("Retry-After")
	seconds, err := strconv.ParseFloat(value, 64)
	switch {
	case err != nil:
		instant, err := http.ParseTime(value)
		if err != nil {
			instant, _ = time.Parse(time.RFC3339, value) // else it is long past
		}
		seconds = instant.Sub(now).Seconds()
	case seconds >= epochMilliseconds:
		seconds = (seconds - float64(now.UnixMilli())) / 1000
	case seconds >= epochSeconds:
		seconds -= float64(now.UnixMilli()) / 1000
	}
	if !(seconds > 0) { // NaN too
		return 0
	}
	return time.Duration(min(seconds, longestWait.Seconds()) * float64(time.Second))
}
