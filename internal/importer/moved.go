package importer

import (
	"cmp"
	"encoding/json"
	"slices"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/outcome"
	"github.com/tasker-operator/tasker/internal/store"
)

// exportedTask is the Task as its old cluster had it.
func exportedTask(o *object) (*v1alpha1.Task, error) {
	task := &v1alpha1.Task{ObjectMeta: o.Metadata.exported()}
	if err := cmp.Or(decode(o.Spec, "/spec", &task.Spec), decode(o.Status, "/status", &task.Status)); err != nil {
		return nil, err
	}
	// Any of these would let a finished Task pass for a new one.
	switch status := &task.Status; {
	case !slices.Contains(v1alpha1.States(), status.State):
		return nil, bad("status.state must be one of %q", v1alpha1.States())
	case status.Run == 0 && (status.Attempts > 0 || status.State != v1alpha1.StateTodo):
		return nil, bad("status.run is missing; import a line as tasker export wrote it")
	case status.State == v1alpha1.StateInProgress && status.Claim == nil:
		return nil, bad("status.claim is missing; import a line as tasker export wrote it")
	}
	return task, nil
}

// movedSpec is the spec that a Task is to have once its import is complete.
func movedSpec(old *v1alpha1.Task, ttl *int32) v1alpha1.TaskSpec {
	spec := old.Spec
	// A delay would count from the new creation. That is harmless once the Task is done, and a sync that restates it needs it there.
	if spec.DelaySeconds != nil && (lifecycle.State(lifecycle.NewTask(old)) != v1alpha1.StateDone || !lifecycle.IsAppliedAgain(old)) {
		spec.ExecutionTime, spec.DelaySeconds = lifecycle.Due(old).UTC().Format(time.RFC3339Nano), nil
	}
	spec.TTLSecondsAfterFinished = cmp.Or(spec.TTLSecondsAfterFinished, ttl)
	spec.Suspend = spec.Suspend && !metav1.HasAnnotation(old.ObjectMeta, store.AnnotationStaged)
	return spec
}

// manifestOf is task with its action as the exported spec spells it. The Go type drops an empty body or list of
// headers. A sync would add that again, which is refused once the action is frozen.
func manifestOf(task *v1alpha1.Task, exportedSpec []byte) ([]byte, error) {
	var exported struct {
		Webhook map[string]any `json:"webhook"`
	}
	if err := json.Unmarshal(exportedSpec, &exported); err != nil {
		return nil, err
	}
	type spec struct {
		v1alpha1.TaskSpec
		Webhook map[string]any `json:"webhook,omitzero"`
	}
	return json.Marshal(struct {
		metav1.TypeMeta
		Metadata metav1.ObjectMeta `json:"metadata"`
		Spec     spec              `json:"spec"`
	}{metav1.TypeMeta{APIVersion: v1alpha1.GroupVersion.String(), Kind: kindTask}, task.ObjectMeta, spec{task.Spec, exported.Webhook}})
}

// movedStatus is the status of a Task's first generation in its new cluster. It is nil if a new Task's will do.
func movedStatus(old *v1alpha1.Task, now time.Time) *v1alpha1.TaskStatus {
	status := old.Status.DeepCopy()
	untouched := status.State == v1alpha1.StateTodo && status.Attempts == 0 && status.LastResend == nil &&
		status.Run == old.Spec.Run && status.Resend <= old.Spec.Resend
	if untouched || old.Spec.Run > status.Run {
		return nil
	}
	// An operator here must not judge an edit twice, nor miss one that the old operator had not seen.
	observed := status.ObservedGeneration == old.Generation && status.State != v1alpha1.StateInProgress
	switch {
	case lifecycle.ClaimedAhead(lifecycle.NewTask(old), now):
		// The old operator may yet send it. So the claim still counts as an attempt, which keeps the webhook-id.
		status.State, status.Claim, status.Conditions = v1alpha1.StateTodo, nil, nil
	case status.State == v1alpha1.StateInProgress:
		// Suspended, it cannot fail here. Only an operator knows for how long its Destination retries.
		suspended, claim := *old, status.Claim
		suspended.Spec.Suspend = true
		end := slices.MinFunc([]time.Time{now, claim.Deadline.Time}, time.Time.Compare)
		status = &lifecycle.Policy{}.Finish(lifecycle.NewTask(&suspended), claim.ID, outcome.Interruption(), end).Status
		status.Destination = old.Status.Destination
	}
	if status.PendingNotices, status.ObservedGeneration = nil, -1; observed {
		status.ObservedGeneration = 1
	}
	for i := range status.Conditions {
		status.Conditions[i].ObservedGeneration = max(status.ObservedGeneration, 0)
	}
	return status
}
