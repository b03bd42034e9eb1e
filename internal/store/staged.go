package store

import (
	"context"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

const (
	// AnnotationStaged marks a Task that is suspended only until its Secret exists.
	AnnotationStaged = "tasker.dev/staged"

	// stagingTime is longer than any creation that is still under way.
	stagingTime = 2 * writeTimeout
)

// stage suspends a hash Task that could fall due before its Secret is there.
func stage(task *v1alpha1.Task) {
	if isNearlyDue(task) && !task.Spec.Suspend {
		task.Spec.Suspend = true
		metav1.SetMetaDataAnnotation(&task.ObjectMeta, AnnotationStaged, "true")
	}
}

// isNearlyDue reports whether a new Task could fall due before a write has ended.
func isNearlyDue(task *v1alpha1.Task) bool { return time.Until(lifecycle.Due(task)) < writeTimeout }

func isStaged(task *v1alpha1.Task) bool {
	return metav1.HasAnnotation(task.ObjectMeta, AnnotationStaged)
}

func (w *Writer) unstage(ctx context.Context, name string) (*v1alpha1.Task, error) {
	const patch = `{"metadata":{"annotations":{"` + AnnotationStaged + `":null}},"spec":{"suspend":null}}`
	return w.tasks.Patch(ctx, name, types.MergePatchType, []byte(patch), metav1.PatchOptions{})
}

// unstageLeftovers resumes the Tasks that a crash has left staged, until ctx ends. Each then runs, or
// fails for want of its Secret, rather than wait for ever.
func (s *Store) unstageLeftovers(ctx context.Context) {
	ticker := time.NewTicker(stagingTime)
	defer ticker.Stop()
	for before := map[types.UID]bool{}; ; {
		now := map[types.UID]bool{}
		for row := range s.index.snapshot(ctx).After(nil) {
			if !row.staged {
				continue
			}
			if now[row.uid] = true; before[row.uid] {
				_, _ = s.writer.unstage(ctx, row.ID) // else it is still staged in the next round
			}
		}
		before = now
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
	}
}
