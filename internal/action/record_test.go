package action

import (
	"strings"
	"testing"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

// counting takes the Tasks that have a hash, and counts them.
type counting struct {
	Action
	Runner
	runners int
}

func (c *counting) Type() v1alpha1.Type { return "counting" }

func (c *counting) NewRunner(task *v1alpha1.Task) (Runner, lifecycle.Terms) {
	if task.Spec.Hash == nil {
		return nil, lifecycle.Terms{}
	}
	c.runners++
	return c, lifecycle.Terms{MayClaimAhead: true}
}

func hashTask() *v1alpha1.Task {
	return &v1alpha1.Task{ObjectMeta: metav1.ObjectMeta{UID: "a", Generation: 1}, Spec: v1alpha1.TaskSpec{Hash: &v1alpha1.Hash{}}}
}

func TestSpecAndRunnerAreMadeOnceForEachGeneration(t *testing.T) {
	g, own, task := NewWithT(t), &counting{}, hashTask()
	first := Set{own}.Record(task, nil)
	g.Expect(first.Spec).To(And(HaveField("Type", own.Type()), HaveField("MayClaimAhead", false)), "it cannot warm up")

	task.Status.Attempts = 1
	second := Set{own}.Record(task, first)
	g.Expect(second.Spec).To(BeIdenticalTo(first.Spec))
	g.Expect([]int32{first.Status.Attempts, second.Status.Attempts}).To(Equal([]int32{0, 1}))
	g.Expect(own.runners).To(Equal(1))

	task.Generation++
	third := Set{own}.Record(task, second)
	task.UID = "namesake"
	Set{own}.Record(task, third)
	g.Expect(own.runners).To(Equal(3))
}

func TestTaskThatNoActionTakesHasNoRunnerAndNoType(t *testing.T) {
	NewWithT(t).Expect(Set{&counting{}}.Record(&v1alpha1.Task{}, nil)).To(And(HaveField("Runner", BeNil()), HaveField("Spec.Type", BeEmpty())))
}

func TestTrimmedRecordKeepsShortAnnotationsAndLeavesTheTaskAsItWas(t *testing.T) {
	g, task, manifest := NewWithT(t), hashTask(), strings.Repeat("x", 100_000)
	task.Annotations = map[string]string{v1alpha1.AnnotationUnclaim: "id 2030-01-01T12:00:00.123456789Z"}
	g.Expect(Set{}.Record(task, nil).Trimmed()).To(And(HaveField("Whole", BeNil()), HaveField("PartialAnnotations", false)))

	task.Annotations["applied"] = manifest
	trimmed := Set{}.Record(task, nil).Trimmed()
	g.Expect(trimmed.PartialAnnotations).To(BeTrue())
	g.Expect(trimmed.Annotations["applied"]).To(HaveLen(shortAnnotation))
	g.Expect(trimmed.Annotations).To(HaveKeyWithValue(v1alpha1.AnnotationUnclaim, task.Annotations[v1alpha1.AnnotationUnclaim]))
	g.Expect(task.Annotations["applied"]).To(Equal(manifest))
}
