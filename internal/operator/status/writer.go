// Package status makes the operator's writes to Tasks: each at its priority, on condition of the
// version that it was worked out from, and again if its reply is lost.
package status

import (
	"cmp"
	"context"
	"time"

	"github.com/go-logr/logr"
	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/tools/record"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/action"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

const (
	// maxTries is how often a write is sent that can be left to a later reconcile.
	maxTries = 3

	// RefusedPause is how long a Task is left alone after the API server has refused its write.
	RefusedPause = 2 * time.Second
)

// Writer is the only part of the operator that changes a Task.
type Writer struct {
	api     *cluster.Client
	actions action.Set
	events  record.EventRecorder
	log     logr.Logger
	limiter *limiter
	meter   meter
}

// NewWriter returns a Writer that publishes the events of each change once it is stored.
func NewWriter(api *cluster.Client, actions action.Set, events record.EventRecorder, log logr.Logger) *Writer {
	return &Writer{api: api, actions: actions, events: events, log: log, limiter: newLimiter()}
}

// ChangeFunc works out a change from the Task as it stands. It returns nil if none is needed, as when
// an earlier try was stored and only its reply was lost.
type ChangeFunc func(*action.Record) *lifecycle.Change

// Update stores what change makes of task. After a conflict or a lost reply it reads the Task and asks
// change again. It returns the latest version that it has seen, even with an error, or nil if the Task
// is gone. That version is whole unless it is task itself.
func (w *Writer) Update(ctx context.Context, task *action.Record, priority Priority, change ChangeFunc) (*action.Record, error) {
	queued := time.Now()
	for try := 1; ; try++ {
		done, err := w.limiter.admit(ctx, priority, queued)
		if err != nil {
			return task, err
		}
		task, err = w.try(ctx, task, change)
		done()
		switch {
		case task == nil:
			return nil, ctx.Err()
		case err == nil, !priorities[priority].untilStored && (try == maxTries || isRefusal(err)):
			return task, err
		case isRefusal(err):
			w.log.Error(err, "the API server refuses the Task's status; trying again", "task", cluster.KeyOf(task))
			cluster.Sleep(ctx, RefusedPause)
		case try > 1 && !apierrors.IsConflict(err):
			w.log.Error(err, "cannot write the Task's status; trying again", "task", cluster.KeyOf(task))
			cluster.Sleep(ctx, cluster.RetryPeriod)
		}
	}
}

// try makes one write. If that may have failed, it returns the Task as it is now.
func (w *Writer) try(ctx context.Context, task *action.Record, change ChangeFunc) (*action.Record, error) {
	next := change(task)
	if next != nil && task.PartialAnnotations {
		var err error
		if task, err = w.Get(ctx, task); task == nil || err != nil {
			return task, err
		}
		next = change(task)
	}
	if next == nil {
		return task, nil
	}
	stored, err := w.write(ctx, task, next.Status)
	switch {
	case err == nil:
		w.publish(stored, "task", next.Events)
		return w.actions.Record(stored, task), nil
	case isRefusal(err):
		return task, err
	}
	task, readErr := w.Get(ctx, task)
	return task, cmp.Or(readErr, err)
}

func (w *Writer) write(ctx context.Context, task *action.Record, status v1alpha1.TaskStatus) (*v1alpha1.Task, error) {
	ctx, cancel := context.WithTimeout(ctx, cluster.CallTimeout)
	defer cancel()
	// The status subresource stores no metadata. But up to Kubernetes 1.35, what an update leaves out
	// of it loses its field manager, and server-side apply can then never remove it.
	updated := &v1alpha1.Task{ObjectMeta: task.ObjectMeta, Status: status}
	start := time.Now()
	// An older CRD prunes the fields that it lacks, and would warn of that at every write.
	stored, err := w.api.Tasks(task.Namespace).UpdateStatus(ctx, updated, metav1.UpdateOptions{FieldValidation: metav1.FieldValidationIgnore})
	if err == nil {
		w.meter.add(start, time.Now())
	}
	return stored, err
}

func (w *Writer) publish(object client.Object, logKey string, events []lifecycle.Event) {
	for _, event := range events {
		kind := corev1.EventTypeNormal
		if event.Warning {
			kind = corev1.EventTypeWarning
		}
		w.events.Event(object, kind, event.Reason, event.Message)
		w.log.Info(event.Message, logKey, cluster.KeyOf(object), "reason", event.Reason)
	}
}

// Get returns the whole Task as the API server has it now, and asks until it answers. It returns nil
// if the Task is gone or another has its name, or if ctx ends. With a refusal, it returns task itself.
func (w *Writer) Get(ctx context.Context, task *action.Record) (*action.Record, error) {
	live, err := cluster.Until(ctx, cluster.IsAnswer, func(ctx context.Context) (*v1alpha1.Task, error) {
		return w.api.Tasks(task.Namespace).Get(ctx, task.Name, metav1.GetOptions{})
	})
	switch {
	case isRefusal(err):
		return task, err
	case err != nil || live.UID != task.UID:
		return nil, nil //nolint:nilerr // being gone is an answer
	}
	return w.actions.Record(live, task), nil
}

// Postpone makes writes wait for a moment, as they would for a claim. On a small machine they would
// else take the processor from a burst of webhooks that were claimed ahead.
func (w *Writer) Postpone() { w.limiter.postpone(50 * time.Millisecond) }

// isRefusal reports whether err says that a write was not stored, for a cause that a new read cannot show.
func isRefusal(err error) bool {
	return err != nil && !cluster.IsAway(err) && !apierrors.IsConflict(err) && !cluster.IsGone(err)
}
