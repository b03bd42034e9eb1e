package controller

import (
	"unique"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

// trim drops the metadata that the operator never reads.
func trim(task *v1alpha1.Task) {
	task.TypeMeta = metav1.TypeMeta{}
	task.ManagedFields, task.OwnerReferences, task.Finalizers = nil, nil, nil
	task.Labels, task.Annotations = lifecycle.Marks(task), nil
}

// slim cuts task down to what scheduling needs, so that its size does not depend on its payload.
// An attempt gets the whole Task in the reply to its claim. Slimming twice changes nothing.
func slim(task *v1alpha1.Task) *v1alpha1.Task {
	trim(task)
	if hook := task.Spec.Webhook; hook != nil {
		hook.Body = lifecycle.RequestDigest(hook)
		hook.BodyBase64, hook.Headers, hook.SigningSecretRef, hook.SuccessCodes, hook.RetryCodes = "", nil, nil, nil, nil
		hook.URL = originOf(hook.URL)
		share(&hook.URL)
	}
	if task.Spec.Hash != nil {
		*task.Spec.Hash = v1alpha1.Hash{}
	}

	share(&task.Namespace)
	share(&task.Status.State)
	share(&task.Status.Type)
	for i := range task.Status.Conditions {
		condition := &task.Status.Conditions[i]
		share(&condition.Type)
		share(&condition.Status)
		share(&condition.Reason)
		share(&condition.Message)
	}
	return task
}

// share replaces a text that many Tasks repeat with one copy of it.
func share[T ~string](text *T) { *text = T(unique.Make(string(*text)).Value()) }
