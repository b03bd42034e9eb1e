// Package property holds the pure rules to the promises, in a model of operators that read late, stall and crash.
package property

import (
	"net/http"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/action"
	"github.com/tasker-operator/tasker/internal/action/webhook"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/outcome"
)

var (
	noon        = time.Date(2030, 1, 1, 12, 0, 0, 0, time.UTC)
	success     = &outcome.Outcome{Class: outcome.Done, HTTPStatus: http.StatusOK}
	unavailable = &outcome.Outcome{Class: outcome.Retryable, Reason: outcome.HTTPError, HTTPStatus: http.StatusServiceUnavailable}
	notFound    = &outcome.Outcome{Class: outcome.Permanent, Reason: outcome.HTTPError, HTTPStatus: http.StatusNotFound}
)

// newTask is due at noon, and is as the API server returns it after a create.
func newTask() *v1alpha1.Task {
	return &v1alpha1.Task{
		ObjectMeta: metav1.ObjectMeta{
			Namespace: "default", Name: "a", UID: "uid", Generation: 1, CreationTimestamp: metav1.NewTime(noon.Add(-time.Minute)),
		},
		Spec: v1alpha1.TaskSpec{
			ExecutionTime: noon.Format(time.RFC3339), Run: 1,
			Webhook: &v1alpha1.Webhook{URL: "http://127.0.0.1/", Body: "x", TimeoutSeconds: 30},
			Retry:   v1alpha1.Retry{MaxAttempts: 6, InitialDelaySeconds: 1, MaxDelaySeconds: 3600},
		},
		Status: v1alpha1.TaskStatus{State: v1alpha1.StateTodo, ObservedGeneration: -1},
	}
}

// records saves working a spec out at each look, as an operator's cache does. Each world begins with none.
var records map[*v1alpha1.Task]*action.Record

// record is a stored Task as an operator gives it to the rules, with the terms of the real action.
func record(task *v1alpha1.Task) *lifecycle.Task {
	records[task] = action.Set{&webhook.Action{}}.Record(task, records[task])
	return &records[task].Task
}

func edit(task *v1alpha1.Task, change func(*v1alpha1.TaskSpec)) {
	change(&task.Spec)
	task.Generation++
}

func stalled(task *v1alpha1.Task) bool {
	return meta.IsStatusConditionTrue(task.Status.Conditions, v1alpha1.ConditionStalled)
}
