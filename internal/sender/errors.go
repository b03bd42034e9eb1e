package sender

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"syscall"

	"github.com/tasker-operator/tasker/internal/outcome"
)

// problem is an error whose text is fixed, and so safe to publish.
type problem string

func (p problem) Error() string { return string(p) }

const (
	errDenied        problem = "the operator may not call this address; its --allow-cidr flag makes exceptions"
	errPermittedDown problem = "no connection could be made to those of the host's addresses that the operator may call"
	errStillReading  problem = "the receiver answered with success, but was still reading the body when webhook.timeoutSeconds ended; raise that"
	errNotHTTP       problem = "the reply is malformed: it is not HTTP. The receiver may have acted on the request, so it is not repeated; check the port and the receiver"
	errHTTP2Only     problem = "the receiver speaks only HTTP/2, and Tasker sends HTTP/1.1; enable that there, or put a proxy in front of it"
	errWantsTLS      problem = "the receiver speaks TLS on this port; should the URL begin with https://?"
	errBadProxy      problem = "the operator's HTTP_PROXY, HTTPS_PROXY or ALL_PROXY is not an http, https or socks5 URL; correct it"
	errSOCKS         problem = "the SOCKS5 proxy refused the connection; check its user and password, and that it can reach the receiver"
)

func tunnelRefusal(status int32) problem {
	advice := "check that it may reach the receiver, or add the host to NO_PROXY"
	if status == http.StatusProxyAuthRequired {
		advice = "put the right user and password in the operator's proxy URL, as in http://user:password@proxy:3128"
	}
	return problem("the proxy answered " + statusText(status) + "; " + advice)
}

// proxyError is a failure on the way to the proxy, and not the receiver's.
type proxyError struct{ error }

func (e *proxyError) Unwrap() error { return e.error }

// classifyError describes err in fixed words. Its own text may quote a URL that came from a Secret,
// or a header that the receiver echoed.
func classifyError(ctx context.Context, err error) *outcome.Outcome {
	switch {
	case errors.Is(ctx.Err(), context.Canceled):
		return outcome.Interruption()
	case errors.Is(err, errDenied):
		return outcome.Fail(outcome.AddressDenied, "%v", errDenied)
	case errors.Is(err, errStillReading):
		return outcome.Retry(outcome.Timeout, "%v", errStillReading)
	case errors.Is(err, errNotHTTP) && is[*proxyError](err):
		return outcome.Retry(outcome.NetworkError, "the proxy does not speak HTTP; check the scheme and port of the operator's proxy URL")
	case errors.Is(err, errNotHTTP):
		return outcome.Fail(outcome.NetworkError, "%v", errNotHTTP)
	}
	if known, ok := errors.AsType[problem](err); ok {
		return outcome.Retry(outcome.NetworkError, "%v", known)
	}
	reason, message := outcome.TLSError, tlsProblem(err)
	if ctx.Err() != nil || errors.Is(err, os.ErrDeadlineExceeded) {
		reason, message = outcome.Timeout, "no answer within webhook.timeoutSeconds"
	} else if message == "" {
		reason, message = outcome.NetworkError, networkProblem(err)
	}
	if is[*proxyError](err) {
		message = "reaching the proxy: " + strings.ReplaceAll(message, "receiver", "proxy")
	}
	return outcome.Retry(reason, "%s", message)
}

// alerts are the refusals of a handshake that have a cure, by crypto/tls's name for them.
var alerts = map[string]string{
	"tls: no application protocol":        string(errHTTP2Only),
	"tls: protocol version not supported": "the receiver offers neither TLS 1.2 nor 1.3; enable one there",
	"tls: certificate required":           "the receiver demands a client certificate; give one in a Destination's tls.clientCertificateSecret",
	"tls: bad certificate":                "the receiver demands a client certificate that it trusts",
	"tls: unknown certificate authority":  "the receiver demands a client certificate that it trusts",
	"tls: expired certificate":            "the receiver says that the client certificate, or one in its chain, has expired or is not valid yet",
	"tls: revoked certificate":            "the receiver says that the client certificate is revoked",
	"tls: unrecognized name":              "the receiver has no certificate for this host name",
}

// alertOf is empty unless err is the other side's refusal of a handshake.
func alertOf(err error) string {
	if op, ok := errors.AsType[*net.OpError](err); ok && op.Op == "remote error" {
		return op.Err.Error()
	}
	return ""
}

func tlsProblem(err error) string {
	if wrong, ok := errors.AsType[x509.HostnameError](err); ok {
		if len(wrong.Certificate.DNSNames)+len(wrong.Certificate.IPAddresses) == 0 {
			return "the receiver's certificate has no subjectAltName, and a common name does not count; issue it again with the host as a subjectAltName"
		}
		return "the receiver's certificate is for another host name"
	}
	switch {
	case is[x509.UnknownAuthorityError](err):
		return "the receiver's certificate is signed by an unknown authority, or lacks its intermediates; give its CA in a Destination's tls.caRef, or in the operator's SSL_CERT_FILE"
	case is[*tls.CertificateVerificationError](err):
		return "the receiver's certificate has expired or is otherwise invalid"
	case is[tls.RecordHeaderError](err):
		return "the receiver does not speak TLS on this port; should the URL begin with http://?"
	}
	if alert := alertOf(err); alert != "" {
		if cure, known := alerts[alert]; known {
			return cure
		}
		return "the receiver refused the TLS handshake; it may want a client certificate, or only old ciphers"
	}
	if strings.HasPrefix(err.Error(), "tls: ") { // crypto/tls has no types for these
		return "the TLS handshake failed; the receiver needs TLS 1.2 or later, and a well-formed certificate"
	}
	return ""
}

func networkProblem(err error) string {
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		return errno.Error()
	}
	switch {
	case is[*net.DNSError](err):
		return "the host name could not be resolved"
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return "the connection was closed with no answer; if that persists, check that the receiver takes HTTP/1.1 and not only HTTP/2"
	}
	return "the answer is not valid HTTP, or the connection broke"
}

func is[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}
