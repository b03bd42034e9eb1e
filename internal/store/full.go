package store

import (
	"errors"
	"fmt"
	"strings"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
)

// FullError says which limit refused a write, and what to do.
type FullError struct{ cause, advice string }

func (e *FullError) Error() string { return "the store is full (" + e.cause + "); " + e.advice }

func flagReached(flag string, limit int64) *FullError {
	return &FullError{fmt.Sprintf("%s is %d", flag, limit), "delete finished Tasks, or raise that flag. Tasks that are stored still run"}
}

// AsFull returns nil unless err says that a limit is reached, be it the Store's or the cluster's.
// The API server has no reason code for its limits, so only the message tells them from other errors.
func AsFull(err error) *FullError {
	if full, ok := errors.AsType[*FullError](err); ok {
		return full
	}
	status, ok := errors.AsType[*apierrors.StatusError](err)
	if !ok {
		return nil
	}
	message := status.ErrStatus.Message
	if _, quota, found := strings.Cut(message, "exceeded quota: "); found && apierrors.IsForbidden(err) {
		return &FullError{"ResourceQuota " + quota, "delete finished Tasks, or raise that quota. Tasks that are stored still run"}
	}
	if status.ErrStatus.Code >= 500 && strings.Contains(message, "database space exceeded") {
		return &FullError{"etcd has reached its quota", "delete Tasks. In a cluster, its administrator must then " +
			"compact and defragment etcd and clear its alarm. No Task runs until etcd takes writes again"}
	}
	return nil
}
