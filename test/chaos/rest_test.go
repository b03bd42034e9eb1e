//go:build e2e

package chaos

import (
	"fmt"
	"net/http"
	"strings"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/test/rig"
)

// postOrCreate creates task through REST or, if its time passes before REST can store it, as kubectl would.
func (e *entry) postOrCreate(api *sidecar, task *v1alpha1.Task) {
	hook, retry := task.Spec.Webhook, task.Spec.Retry
	reply, _ := api.ask(http.MethodPost, "/tasks/new", fmt.Sprintf(
		`{"webhook": {"execution_time": %q, "url": %q, "body": %q, "timeout_seconds": %d, "retry": {"max_attempts": %d, "max_delay_seconds": %d}, "labels": %s}}`,
		task.Spec.ExecutionTime, hook.URL, hook.Body, hook.TimeoutSeconds, retry.MaxAttempts, retry.MaxDelaySeconds, rig.JSON(task.Labels)), e.name)
	switch {
	case reply.Status == http.StatusCreated:
		e.id = rig.Decode[struct{ ID string }](api.space.T, reply.Body).ID
	case strings.Contains(reply.Body, "must be in the future"):
		e.create(api.space, task)
	default:
		api.space.T.Errorf("posting %s: %v", e.name, reply)
	}
}

// changeThroughREST postpones the Task until later or, if that is zero, deletes it.
func (e *entry) changeThroughREST(api *sidecar, later time.Time) {
	s := api.space
	task, err := s.Tasks.Get(s.T.Context(), e.id, metav1.GetOptions{})
	e.metClaim = err == nil && lifecycle.ClaimedAhead(lifecycle.NewTask(task), time.Now())
	if !later.IsZero() {
		if reply, _ := api.ask(http.MethodPatch, "/tasks/"+e.id, `{"execution_time": "`+rig.Stamp(later)+`"}`, ""); reply.Status == http.StatusOK {
			e.changed, e.newDue = time.Now(), later
		}
		return
	}
	if reply, repeated := api.ask(http.MethodDelete, "/tasks/"+e.id, "", ""); reply.Status == http.StatusNoContent || repeated && reply.Status == http.StatusNotFound {
		e.changed, e.cancelled = time.Now(), &v1alpha1.Task{}
	}
}

// allowedStatus stands in for the status of a Task that REST deleted, which nobody saw. It accounts for the
// most that such a Task may have sent before: all its attempts, under one webhook-id.
func (e *entry) allowedStatus(got []rig.Arrival) v1alpha1.TaskStatus {
	status := v1alpha1.TaskStatus{Attempts: e.maxAttempts}
	if len(got) > 0 {
		status.WebhookID = got[0].ID()
	}
	return status
}
