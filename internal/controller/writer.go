package controller

import (
	"context"
	"time"

	"github.com/go-logr/logr"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	corev1client "k8s.io/client-go/kubernetes/typed/core/v1"
	"k8s.io/client-go/tools/record"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

// callTimeout ends a call to a control plane that has stopped answering.
const callTimeout = 10 * time.Second

// writer is the only part of the operator that changes anything in the cluster.
type writer struct {
	api         *cluster.Client
	log         logr.Logger
	broadcaster record.EventBroadcaster
	events      record.EventRecorder

	// These are the writes under way that others give way to. Reservations are claims made ahead.
	claims, reservations, results traffic
}

// newWriter has its own event broadcaster, because the manager's stops before the drain.
func newWriter(api *cluster.Client, log logr.Logger) *writer {
	broadcaster := record.NewBroadcaster()
	broadcaster.StartRecordingToSink(&corev1client.EventSinkImpl{Interface: api.Core.Events("")})
	return &writer{
		api: api, log: log, broadcaster: broadcaster,
		events: broadcaster.NewRecorder(cluster.Scheme, corev1.EventSource{Component: "tasker"}),
	}
}

func (w *writer) close() { w.broadcaster.Shutdown() }

// write stores change, on condition that the Task is still at the version that it was worked out
// from. It returns the whole Task as stored.
func (w *writer) write(ctx context.Context, task *v1alpha1.Task, change *lifecycle.Change) (*v1alpha1.Task, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	// The status subresource reads nothing else, so nothing else is sent.
	stored, err := w.api.Tasks(task.Namespace).UpdateStatus(ctx, &v1alpha1.Task{
		ObjectMeta: metav1.ObjectMeta{Namespace: task.Namespace, Name: task.Name, UID: task.UID, ResourceVersion: task.ResourceVersion},
		Status:     change.Status,
	}, metav1.UpdateOptions{})
	if err != nil {
		return nil, err
	}
	for _, event := range change.Events {
		kind := corev1.EventTypeNormal
		if event.Warning {
			kind = corev1.EventTypeWarning
		}
		w.events.Event(stored, kind, event.Reason, event.Message)
		w.log.Info(event.Message, "task", keyOf(task), "reason", event.Reason)
	}
	return stored, nil
}

// remove deletes the Task, on condition that it is still at the version that was judged.
func (w *writer) remove(ctx context.Context, task *v1alpha1.Task) error {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	return w.api.Tasks(task.Namespace).Delete(ctx, task.Name, metav1.DeleteOptions{
		Preconditions: &metav1.Preconditions{UID: &task.UID, ResourceVersion: &task.ResourceVersion},
	})
}

// reread returns the Task as the API server has it now, asking until it answers. It returns nil if
// the Task is gone or another has its name, or if ctx ends.
func (w *writer) reread(ctx context.Context, task *v1alpha1.Task) *v1alpha1.Task {
	for {
		call, cancel := context.WithTimeout(ctx, callTimeout)
		live, err := w.api.Tasks(task.Namespace).Get(call, task.Name, metav1.GetOptions{})
		cancel()
		if err == nil && live.UID == task.UID {
			return live
		}
		if err == nil || cluster.IsGone(err) || !sleep(ctx, cluster.RetryPeriod) {
			return nil
		}
	}
}

// sleep reports whether ctx outlasted the delay.
func sleep(ctx context.Context, delay time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(delay):
		return true
	}
}
