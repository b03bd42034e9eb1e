package lifecycle

import (
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
)

// IsImporting reports whether an object may still lack its status, its Secrets or its Destination.
func IsImporting(object metav1.Object) bool {
	_, marked := object.GetAnnotations()[v1alpha1.AnnotationImporting]
	return marked
}

// AppliedBy is the default field manager of the tool whose mark an object bears. It is empty for an object with no mark.
func AppliedBy(object metav1.Object) string {
	switch labels := object.GetLabels(); {
	case labels[labelFlux] != "":
		return "kustomize-controller"
	case labels[labelFluxHelm] != "":
		return "helm-controller"
	case object.GetAnnotations()[annotationHelm] != "": // before Argo CD, whose label many charts set too
		return "helm"
	case ManagedByGit(object):
		return "argocd-controller"
	}
	return ""
}

// Imported is the status of a Task that ended, done or failed, in another program. It counts one
// attempt, which freezes the Task as if it had run here.
func Imported(task *v1alpha1.Task, state v1alpha1.State, now time.Time) v1alpha1.TaskStatus {
	d := Policy{}.newDraft(NewTask(task), now)
	d.Status = v1alpha1.TaskStatus{Type: task.Spec.Type(), ObservedGeneration: task.Generation, Run: task.Spec.Run, Attempts: 1}
	if state == v1alpha1.StateDone {
		d.succeed(v1alpha1.ReasonImported, "it was done before it was imported")
	} else {
		d.fail(v1alpha1.ReasonImported, "it had failed before it was imported")
	}
	return d.Status
}
