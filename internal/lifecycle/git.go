package lifecycle

import (
	"cmp"
	"fmt"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/timeutil"
)

// The marks that Flux and Argo CD put on what they manage.
const (
	labelFlux         = "kustomize.toolkit.fluxcd.io/name"
	labelFluxHelm     = "helm.toolkit.fluxcd.io/name"
	labelArgo         = "app.kubernetes.io/instance"
	labelArgoChart    = "argocd.argoproj.io/instance"
	annotationTracked = "argocd.argoproj.io/tracking-id"
)

// annotationHelm is the mark that Helm puts on the objects of a release.
const annotationHelm = "meta.helm.sh/release-name"

// AnnotationDelayed marks a Task whose executionTime was worked out from a delay, and may have passed while the
// Task was being stored. It is never Stale.
const AnnotationDelayed = "tasker.dev/delayed"

// ManagedByGit reports whether Flux or Argo CD would undo a change to an object, or create it again.
func ManagedByGit(object metav1.Object) bool {
	labels := object.GetLabels()
	return cmp.Or(labels[labelFlux], labels[labelFluxHelm], labels[labelArgo], labels[labelArgoChart], object.GetAnnotations()[annotationTracked]) != ""
}

// IsGitLabel reports whether a label with this key marks an object as managed by git.
func IsGitLabel(key string) bool {
	return ManagedByGit(&metav1.ObjectMeta{Labels: map[string]string{key: "any"}})
}

// Source is what applies a Task's manifest again and again, and where it takes it from.
type Source struct{ Tool, Place string }

var (
	sourceGit  = &Source{"Flux or Argo CD", "git"}
	sourceHelm = &Source{"a Helm upgrade", "the chart"}
)

// SourceOf says who would create task again if it were deleted. It is nil if nobody would.
// Helm does that at the next upgrade, but leaves an edit alone until then, so ManagedByGit leaves it out.
func SourceOf(task metav1.Object) *Source {
	switch {
	case ManagedByGit(task):
		return sourceGit
	case task.GetAnnotations()[annotationHelm] != "":
		return sourceHelm
	}
	return nil
}

// WhyKept says why a finished Task from this Source is not deleted.
func (s *Source) WhyKept() string {
	return s.Tool + " would create the Task again and it would run again; remove it from " + s.Place + " instead"
}

// IsAppliedAgain reports whether Flux, Argo CD or Helm will apply task's manifest again.
func IsAppliedAgain(task metav1.Object) bool { return SourceOf(task) != nil }

// isStale reports whether task looks like an old manifest on a new cluster. Any edit shows that
// someone means it, which is also how an import exempts its Tasks. A CronTask has rules of its own.
func (p Policy) isStale(task *Task) bool {
	if p.StaleAfter <= 0 || task.Generation != 1 || NeedsListing(task) {
		return false
	}
	if task.Spec.StartingDeadlineSeconds != nil || metav1.HasAnnotation(task.ObjectMeta, AnnotationDelayed) {
		return false
	}
	return task.CreationTimestamp.Sub(task.Spec.Due) > p.StaleAfter
}

func (p Policy) whyStale(task *Task) string {
	return fmt.Sprintf("the Task was created more than %v (--stale-after) past its executionTime, so it may have run on another cluster; "+
		"to run it anyway, set spec.run to %d", p.StaleAfter, int64(task.Spec.Run)+1)
}

// expiry is when a finished Task is to be deleted, if ever.
func expiry(task *Task, status *v1alpha1.TaskStatus) (time.Time, bool) {
	ttl := task.Spec.TTLSecondsAfterFinished
	if ttl == nil || status.CompletionTime == nil || IsAppliedAgain(task) {
		return time.Time{}, false
	}
	return status.CompletionTime.Add(timeutil.Seconds(*ttl)), true
}

// noteSkippedTTL says once that git or Helm keeps a finished Task from its TTL.
func (d *draft) noteSkippedTTL() {
	skipped := d.Status.State.Finished() && d.task.Spec.TTLSecondsAfterFinished != nil && IsAppliedAgain(d.task)
	if skipped == d.Status.TTLSkipped {
		return
	}
	d.Status.TTLSkipped, d.changed = skipped, true
	if skipped {
		d.event(Event{Reason: v1alpha1.ReasonTTLSkipped, Message: "ttlSecondsAfterFinished is skipped, because " + SourceOf(d.task).WhyKept()})
	}
}
