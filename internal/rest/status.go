package rest

import (
	"net/http"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/store"
)

// taskStatus is a Task's status in the REST API's terms.
type taskStatus struct {
	ID              string            `json:"id"`
	Type            v1alpha1.Type     `json:"type"`
	State           v1alpha1.State    `json:"state"`
	Run             int32             `json:"run"`
	Attempts        int32             `json:"attempts"`
	MaxAttempts     int32             `json:"max_attempts"`
	History         []attempt         `json:"history"`
	Reason          string            `json:"reason,omitempty"`
	Message         string            `json:"message,omitempty"`
	NextAttemptTime *metav1.MicroTime `json:"next_attempt_time,omitempty"`
	StartTime       *metav1.MicroTime `json:"start_time,omitempty"`
	CompletionTime  *metav1.MicroTime `json:"completion_time,omitempty"`
	WebhookID       string            `json:"webhook_id,omitempty"`
	Destination     string            `json:"destination,omitempty"`
	Reply           string            `json:"reply,omitempty"`
	Hash            string            `json:"hash,omitempty"`
	ManagedByGit    bool              `json:"managed_by_git,omitempty"`
	Labels          map[string]string `json:"labels,omitempty"`
	Suspend         bool              `json:"suspend,omitempty"`
	Method          string            `json:"method,omitempty"`
	TimeZone        string            `json:"time_zone,omitempty"`
	CanResend       bool              `json:"can_resend,omitempty"`
}

type attempt struct {
	StartTime            metav1.MicroTime `json:"start_time"`
	DurationMilliseconds int64            `json:"duration_milliseconds"`
	HTTPStatus           int32            `json:"http_status,omitempty"`
	Error                string           `json:"error,omitempty"`
	RetryAfterSeconds    int32            `json:"retry_after_seconds,omitempty"`
}

func (s *server) status(w http.ResponseWriter, r *http.Request) error {
	var task *v1alpha1.Task
	err := s.reads.Do(r.Context(), func() (err error) {
		task, err = s.store.Get(r.Context(), idOf(r))
		return err
	})
	if err != nil {
		return err
	}
	now := time.Now()
	status := lifecycle.Shown(lifecycle.NewTask(task), now)
	summary, routing := lifecycle.Summary(status), s.store.RoutingOf(task, now)
	shown := taskStatus{
		ID: task.Name, Type: task.Spec.Type(), State: status.State, Run: status.Run,
		Attempts: status.Attempts, MaxAttempts: task.Spec.Retry.MaxAttempts, History: []attempt{},
		Reason: summary.Reason, Message: summary.Message,
		NextAttemptTime: status.NextAttemptTime, StartTime: status.StartTime, CompletionTime: status.CompletionTime,
		WebhookID: status.WebhookID, Hash: status.Hash, ManagedByGit: lifecycle.ManagedByGit(task),
		Destination: routing.Destination, Reply: status.Reply,
		Labels: task.Labels, Suspend: task.Spec.Suspend, TimeZone: task.Spec.TimeZone, CanResend: store.CheckResend(task) == nil,
	}
	if task.Spec.Webhook != nil {
		shown.Method = task.Spec.Webhook.Method
	}
	if routing.WhyWaiting != "" {
		shown.Reason, shown.Message = reasonWaiting, routing.WhyWaiting
	}
	if status.State == v1alpha1.StateTodo && status.Attempts == 0 { // the operator may not have seen a new time yet
		shown.NextAttemptTime = &metav1.MicroTime{Time: lifecycle.Due(task)}
	}
	for _, entry := range status.History {
		shown.History = append(shown.History, attempt(entry))
	}
	return writeJSON(w, http.StatusOK, shown)
}
