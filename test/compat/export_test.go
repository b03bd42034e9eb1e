//go:build e2e

package compat

import (
	"encoding/json"
	"testing"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/crontask"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/test/rig"
)

// The export is of the objects in stored.json. No operator runs, so they stay as the import leaves them.
func TestReleasedExportImportsWhole(t *testing.T) {
	rig.EachRelease(t, 2, func(t *testing.T, release rig.Release) {
		recording, s := readRecording(t, release), shared.NewSpace(t)
		for _, secret := range recording.Secrets {
			if secret.OwnerReferences == nil { // an export holds only those that its objects own
				s.Expect(shared.API.Core.Secrets(s.Namespace).Create(t.Context(), &secret, metav1.CreateOptions{})).NotTo(BeNil())
			}
		}
		p := rig.Start(t, rig.Tasker("import", Path(release, "export.jsonl"), "--kubeconfig", shared.Kubeconfig, "--namespace", s.Namespace))
		s.Expect(p.Wait(t)).To(BeZero(), p.Output())

		for name, stored := range recording.Destinations {
			s.Expect(without(lostInImport(s, "Destination", name, stored), ".status.")).To(BeEmpty(), "lost from Destination %s", name)
		}
		for name, stored := range recording.CronTasks {
			s.Expect(without(lostInImport(s, "CronTask", name, stored), ".status.")).To(BeEmpty(), "lost from CronTask %s", name)
		}
		for name, stored := range recording.Tasks {
			if old := recording.Task(s, name); !isMadeAnew(old) {
				expectImported(s, old, lostInImport(s, "Task", name, stored))
			}
		}
		for _, secret := range recording.Secrets {
			s.Expect(s.Secrets()).To(ContainElement(And(HaveField("Name", secret.Name), HaveField("Data", secret.Data),
				HaveField("OwnerReferences", HaveLen(len(secret.OwnerReferences))))))
		}
	})
}

// lostInImport leaves out what the new cluster gives an object.
func lostInImport(s *rig.Space, kind, name string, stored json.RawMessage) []string {
	return without(lost(s, kind, name, stored), ".metadata.uid ", ".metadata.namespace ", ".metadata.creationTimestamp ", ".metadata.generation ",
		".metadata.ownerReferences[0].uid ", ".status.observedGeneration ", ".status.conditions[0].observedGeneration ",
		".status.conditions[1].observedGeneration ", ".status.conditions[2].observedGeneration ")
}

// isMadeAnew reports whether an import may leave a Task for its CronTask to make.
func isMadeAnew(task *v1alpha1.Task) bool {
	return lifecycle.NeedsListing(lifecycle.NewTask(task)) && !crontask.IsEdited(task)
}

func expectImported(s *rig.Space, old *v1alpha1.Task, lost []string) {
	s.T.Helper()
	task := s.Get(old.Name)
	if task.Spec.DelaySeconds == nil { // a delay becomes a time, or it would count again
		s.Expect(lifecycle.Due(task)).To(BeTemporally("==", lifecycle.Due(old)), "the time of %s", old.Name)
		lost = without(lost, ".spec.delaySeconds ")
	}
	if lifecycle.NeedsListing(lifecycle.NewTask(old)) { // an edited occurrence goes on as a plain Task
		lost = without(lost, ".metadata.labels."+v1alpha1.LabelCronTask+" ")
	}
	if old.Status.Attempts == 0 && !old.Status.State.Finished() {
		lost = without(lost, ".status.")
	}
	if old.Status.State == v1alpha1.StateInProgress { // the claim ends, and its attempt and its webhook-id stay
		lost = without(lost, ".status.state ", ".status.claim.", ".status.conditions[")
	}
	s.Expect(lost).To(BeEmpty(), "lost from Task %s", old.Name)
	if lifecycle.Summary(&old.Status).Reason != v1alpha1.ReasonInvalidTimeZone { // to resume such a Task would fail it again
		s.Expect(task.Spec.Suspend).To(Equal(old.Spec.Suspend), "whether %s is suspended", old.Name)
	}
}
