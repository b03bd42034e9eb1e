package action

import (
	"maps"
	"strings"
	"unique"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

const (
	// maxAnnotationBytes is how much of a Task's annotations a trimmed Record keeps whole. kubectl apply puts
	// the whole manifest in one.
	maxAnnotationBytes = 1 << 10
	// shortAnnotation is how much it keeps of any value. That holds all that the rules read.
	shortAnnotation = 128
)

// Record is what the operator keeps of one version of a Task. It is shared, so nothing may write to it.
type Record struct {
	lifecycle.Task
	// Runner is nil if this operator does not know the Task's action. Like the Spec, it is made once for each generation.
	Runner Runner
	// Whole is the Task with its payload. It is set only in the Record of a reply, as to a claim.
	Whole *v1alpha1.Task
	// PartialAnnotations says that a value has been cut short, so the metadata must not be written back.
	PartialAnnotations bool
}

// Set is the actions that an operator knows. A Task belongs to the first that takes it.
type Set []Action

// Record returns the Record of a whole Task. If old is of the same generation, its Spec and Runner are used again. It may be nil.
func (s Set) Record(task *v1alpha1.Task, old *Record) *Record {
	if old != nil && lifecycle.SameSpec(old, task) {
		return &Record{Task: *old.At(task), Runner: old.Runner, Whole: task}
	}
	record := &Record{Task: *lifecycle.NewTask(task), Whole: task}
	record.Spec.Type = ""
	for _, action := range s {
		if runner, terms := action.NewRunner(task); runner != nil {
			record.Runner, record.Spec.Type, record.Spec.Terms = runner, action.Type(), terms
			_, canWarmUp := runner.(Warmer)
			record.Spec.MayClaimAhead = terms.MayClaimAhead && canWarmUp
			break
		}
	}
	return record
}

// Trimmed returns a Record whose size does not depend on the Task's payload or annotations.
func (r *Record) Trimmed() *Record {
	trimmed := *r
	trimmed.Whole = nil
	room, isCopy := maxAnnotationBytes, false
	for name, value := range r.Annotations {
		if len(value) <= max(room, shortAnnotation) {
			room -= len(value)
			continue
		}
		if !isCopy {
			trimmed.Annotations, isCopy = maps.Clone(r.Annotations), true
		}
		trimmed.Annotations[name], trimmed.PartialAnnotations = strings.Clone(value[:shortAnnotation]), true
	}
	return &trimmed
}

// TrimmedBesidePayload is Trimmed for a claimed Task that has yet to wait. Of Whole, it keeps the spec.
func (r *Record) TrimmedBesidePayload() *Record {
	trimmed := r.Trimmed()
	trimmed.Whole = &v1alpha1.Task{ObjectMeta: trimmed.ObjectMeta, Spec: r.Whole.Spec, Status: r.Status}
	return trimmed
}

// ShareTexts replaces the texts that many Tasks repeat with one copy of each. Call it before anything else sees the Task.
func ShareTexts(task *v1alpha1.Task) {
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
}

func share[T ~string](text *T) { *text = T(unique.Make(string(*text)).Value()) }
