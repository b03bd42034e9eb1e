package cluster

import (
	"errors"
	"net/http"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
)

// IsGone reports whether err says that an object does not exist. The bare 404 of a server that does
// not serve the resource, or not yet, says no such thing.
func IsGone(err error) bool {
	return apierrors.IsNotFound(err) && !apierrors.IsUnexpectedServerError(err)
}

// IsAway reports whether err is the control plane's trouble rather than its answer to the request.
func IsAway(err error) bool {
	status, ok := errors.AsType[*apierrors.StatusError](err)
	if !ok {
		return err != nil
	}
	code := status.Status().Code
	return code >= http.StatusInternalServerError || code == http.StatusTooManyRequests ||
		code == http.StatusNotFound && !IsGone(err)
}

// isUnreached is the part of IsAway that asking again in the same way can mend.
func isUnreached(err error) bool {
	return IsAway(err) && !apierrors.IsTimeout(err) && !apierrors.IsInternalError(err)
}
