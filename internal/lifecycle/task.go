package lifecycle

import (
	"fmt"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/schedule"
)

// Task is what the rules need of one version of a Task. It holds no payload, so its size does not depend on one.
type Task struct {
	metav1.ObjectMeta
	// Spec is shared by the versions of one generation, and never changes.
	Spec   *Spec
	Status v1alpha1.TaskStatus
}

// Spec is one generation of a Task's spec, with all that derives from it worked out once.
type Spec struct {
	Type v1alpha1.Type
	Terms

	// Due is the Task's time. TimeZone is set if that was given as a local time.
	Due      time.Time
	TimeZone string

	// These are as in the Task.
	StartingDeadlineSeconds, ClaimAheadSeconds, TTLSecondsAfterFinished *int32
	Retry                                                               v1alpha1.Retry
	Run, Resend                                                         int32
	Suspend                                                             bool
}

// Terms are what a Task's action adds to the rules. Only an operator knows them, and only its rules need them.
type Terms struct {
	// Timeout is how long an attempt may take, from when it starts.
	Timeout time.Duration
	// MayClaimAhead says that an attempt starts quickly enough to gain from being claimed before its time.
	MayClaimAhead bool
	// WebhookID, if set, goes into the status at the first claim.
	WebhookID string
	// SlotFlags names the flags that limit how many such Tasks run at once.
	SlotFlags string
}

// NewTask returns what the rules need of a whole Task, with no Terms. It shares the Task's metadata and status.
func NewTask(task *v1alpha1.Task) *Task {
	spec := &task.Spec
	return new(Task{Spec: &Spec{
		Type: spec.Type(), Due: Due(task), TimeZone: spec.TimeZone,
		StartingDeadlineSeconds: spec.StartingDeadlineSeconds, ClaimAheadSeconds: spec.ClaimAheadSeconds,
		TTLSecondsAfterFinished: spec.TTLSecondsAfterFinished,
		Retry:                   spec.Retry, Run: spec.Run, Resend: spec.Resend, Suspend: spec.Suspend,
	}}).At(task)
}

// At returns the Task at another version of the same generation.
func (t *Task) At(version *v1alpha1.Task) *Task {
	next := &Task{ObjectMeta: version.ObjectMeta, Spec: t.Spec, Status: version.Status}
	next.ManagedFields = nil
	return next
}

// SameSpec reports whether two versions are of the same object and generation.
func SameSpec(a, b metav1.Object) bool {
	return a.GetUID() == b.GetUID() && a.GetGeneration() == b.GetGeneration()
}

// isSeen reports whether the status describes the present spec.
func (t *Task) isSeen() bool { return t.Status.ObservedGeneration == t.Generation }

// zoneProblem says why the Task's zone cannot be used. It is empty if it can, or if there is none.
func (s *Spec) zoneProblem() string {
	if s.TimeZone == "" {
		return ""
	}
	if _, err := schedule.Zone(s.TimeZone); err != nil {
		return fmt.Sprintf("timeZone %v, not %q; correct it, and the Task waits again", err, s.TimeZone)
	}
	return ""
}
