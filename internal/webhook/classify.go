package webhook

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"net/http"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/tasker-operator/tasker/internal/outcome"
)

func classifyReply(reply *http.Response, successCodes []int32, now time.Time) *outcome.Outcome {
	code := int32(reply.StatusCode) //nolint:gosec // three digits
	result := &outcome.Outcome{
		Class:      outcome.Permanent,
		Reason:     outcome.HTTPError,
		HTTPStatus: code,
		Message:    strings.TrimSpace(fmt.Sprintf("the receiver answered %d %s", code, http.StatusText(reply.StatusCode))),
	}
	switch {
	case code/100 == 2, slices.Contains(successCodes, code):
		result.Class, result.Reason = outcome.Done, ""
	case code == http.StatusRequestTimeout, code == http.StatusTooManyRequests, code/100 == 5:
		result.Class, result.RetryAfter = outcome.Retryable, retryAfter(reply.Header.Get("Retry-After"), now)
		if result.RetryAfter > 0 {
			result.Message += fmt.Sprintf(", with a Retry-After of %v", result.RetryAfter.Round(time.Second))
		}
	case code/100 == 3:
		result.Message += "; redirects are not followed, so use the final address"
	}
	return result
}

// retryAfter reads either form of the header: seconds, or a date.
func retryAfter(value string, now time.Time) time.Duration {
	if seconds, err := strconv.ParseFloat(value, 64); err == nil && seconds > 0 && !math.IsInf(seconds, 0) {
		return time.Duration(min(seconds, math.MaxInt32) * float64(time.Second))
	}
	if date, err := http.ParseTime(value); err == nil {
		return max(0, date.Sub(now))
	}
	return 0
}

// classifyError describes err in fixed words. Its own text may quote a URL that came from a Secret,
// or a header that the receiver echoed.
func classifyError(ctx context.Context, err error) *outcome.Outcome {
	if errors.Is(ctx.Err(), context.Canceled) {
		return outcome.CutOff()
	}
	if errors.Is(err, errDenied) {
		return outcome.Fail(outcome.AddressDenied, "the operator may not call this address; its --allow-cidr flag makes exceptions")
	}
	if ctx.Err() != nil || errors.Is(err, os.ErrDeadlineExceeded) {
		return outcome.Retry(outcome.Timeout, "no answer within webhook.timeoutSeconds")
	}
	if problem := tlsProblem(err); problem != "" {
		return outcome.Retry(outcome.TLSError, "%s", problem)
	}
	return outcome.Retry(outcome.NetworkError, "%s", networkProblem(err))
}

func tlsProblem(err error) string {
	switch {
	case is[x509.UnknownAuthorityError](err):
		return "the receiver's certificate is signed by an unknown authority; give the operator its CA in SSL_CERT_FILE"
	case is[x509.HostnameError](err):
		return "the receiver's certificate is for another host name"
	case is[*tls.CertificateVerificationError](err):
		return "the receiver's certificate has expired or is otherwise invalid"
	case is[tls.RecordHeaderError](err):
		return "the receiver does not speak TLS on this port; should the URL begin with http://?"
	}
	if op, ok := errors.AsType[*net.OpError](err); ok && op.Op == "remote error" {
		return "the receiver refused the TLS handshake"
	}
	return ""
}

func networkProblem(err error) string {
	problem := "the answer is not valid HTTP, or the connection broke"
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		problem = errno.Error()
	}
	switch {
	case is[*net.DNSError](err):
		problem = "the host name could not be resolved"
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		problem = "the connection was closed with no answer"
	}
	if op, ok := errors.AsType[*net.OpError](err); ok && op.Op == "proxyconnect" {
		return "reaching the proxy: " + problem
	}
	return problem
}

func is[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}
