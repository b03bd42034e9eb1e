//go:build e2e

package chaos

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/test/rig"
)

// ask repeats a request until the sidecar has said yes or no. It reports whether an earlier try may have been stored.
func ask(api *rig.REST, method, path, body, key string) (reply rig.Reply, repeated bool) {
	for ; api.T.Context().Err() == nil; repeated = true {
		request := rig.Must(http.NewRequestWithContext(api.T.Context(), method, api.URL+path, strings.NewReader(body)))
		if key != "" {
			request.Header.Set("Idempotency-Key", key)
		}
		if response, err := api.Client.Do(request); err == nil {
			text, err := io.ReadAll(response.Body)
			_ = response.Body.Close()
			if err == nil && response.StatusCode != http.StatusServiceUnavailable {
				return rig.Reply{Status: response.StatusCode, Body: string(text)}, repeated
			}
		}
		<-time.After(500 * time.Millisecond)
	}
	return rig.Reply{}, repeated
}

// post creates task through REST. It leaves e.id empty if the Task's time passed before REST could store it.
func (e *entry) post(api *rig.REST, task *v1alpha1.Task) {
	hook, retry := task.Spec.Webhook, task.Spec.Retry
	reply, _ := ask(api, http.MethodPost, "/tasks/new", fmt.Sprintf(
		`{"webhook": {"execution_time": %q, "url": %q, "body": %q, "timeout_seconds": %d, "retry": {"max_attempts": %d, "max_delay_seconds": %d}}}`,
		task.Spec.ExecutionTime, hook.URL, hook.Body, hook.TimeoutSeconds, retry.MaxAttempts, retry.MaxDelaySeconds), e.name)
	if reply.Status == http.StatusCreated {
		e.id = rig.Decode[struct{ ID string }](api.T, reply.Body).ID
	} else if !strings.Contains(reply.Body, "must be in the future") {
		api.T.Errorf("posting %s: %v", e.name, reply)
	}
}

// changeThroughREST postpones the Task until later or, if that is zero, deletes it.
func (e *entry) changeThroughREST(s *rig.Space, api *rig.REST, later time.Time) {
	task, err := s.Tasks.Get(s.T.Context(), e.id, metav1.GetOptions{})
	e.metClaim = err == nil && lifecycle.ClaimedAhead(task, time.Now())
	if !later.IsZero() {
		if reply, _ := ask(api, http.MethodPatch, "/tasks/"+e.id, `{"execution_time": "`+rig.Stamp(later)+`"}`, ""); reply.Status == http.StatusOK {
			e.changed, e.newDue = time.Now(), later
		}
		return
	}
	if reply, repeated := ask(api, http.MethodDelete, "/tasks/"+e.id, "", ""); reply.Status == http.StatusNoContent || repeated && reply.Status == http.StatusNotFound {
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
