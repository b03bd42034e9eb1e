package status

import (
	"context"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

// The writes here are made once. If one fails, the reconciler that asked for it is called again.

// Create stores a Task that the operator has made.
func (w *Writer) Create(ctx context.Context, task *v1alpha1.Task, priority Priority) (created *v1alpha1.Task, err error) {
	err = w.once(ctx, priority, func(ctx context.Context) error {
		created, err = w.api.Tasks(task.Namespace).Create(ctx, task, metav1.CreateOptions{})
		return err
	})
	return created, err
}

// Delete removes a Task, on condition that it is still at this version.
func (w *Writer) Delete(ctx context.Context, task *lifecycle.Task, priority Priority) error {
	return w.once(ctx, priority, func(ctx context.Context) error {
		return w.api.Tasks(task.Namespace).Delete(ctx, task.Name, metav1.DeleteOptions{
			Preconditions: &metav1.Preconditions{UID: &task.UID, ResourceVersion: &task.ResourceVersion},
		})
	})
}

// UpdateDestination stores a Destination's status. It does not queue behind the Routine writes of a
// burst, as it tells people why that burst waits.
func (w *Writer) UpdateDestination(ctx context.Context, destination *v1alpha1.Destination, events []lifecycle.Event) error {
	return w.once(ctx, Owner, func(ctx context.Context) error {
		stored, err := w.api.Destinations(destination.Namespace).UpdateStatus(ctx, destination, metav1.UpdateOptions{FieldValidation: metav1.FieldValidationIgnore})
		if err == nil {
			w.publish(stored, "destination", events)
		}
		return err
	})
}

// UpdateCronTask stores a CronTask's status, on condition that it is still at this version. It returns the next version.
func (w *Writer) UpdateCronTask(
	ctx context.Context, cronTask *v1alpha1.CronTask, status *v1alpha1.CronTaskStatus, events []lifecycle.Event, priority Priority,
) (stored *v1alpha1.CronTask, err error) {
	updated := &v1alpha1.CronTask{ObjectMeta: cronTask.ObjectMeta, Status: *status}
	updated.ManagedFields = nil
	err = w.once(ctx, priority, func(ctx context.Context) error {
		if stored, err = w.api.CronTasks(cronTask.Namespace).UpdateStatus(ctx, updated, metav1.UpdateOptions{}); err == nil {
			w.publish(stored, "crontask", events)
		}
		return err
	})
	return stored, err
}

func (w *Writer) once(ctx context.Context, priority Priority, write func(context.Context) error) error {
	done, err := w.limiter.admit(ctx, priority, time.Now())
	if err != nil {
		return err
	}
	defer done()
	ctx, cancel := context.WithTimeout(ctx, cluster.CallTimeout)
	defer cancel()
	return write(ctx)
}
