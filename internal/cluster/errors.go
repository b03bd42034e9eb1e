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

// IsUnavailable reports whether err says that a resource cannot be had until someone installs its CRD or grants a role.
func IsUnavailable(err error) bool { return apierrors.IsForbidden(err) || apierrors.IsNotFound(err) }
