package importer

import (
	"cmp"
	"maps"
	"slices"
	"sync"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/crontask"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

// exportedCronTask is the CronTask as its old cluster had it.
func exportedCronTask(o *object) (*v1alpha1.CronTask, error) {
	cronTask := &v1alpha1.CronTask{ObjectMeta: o.Metadata.exported()}
	return cronTask, cmp.Or(decode(o.Spec, "/spec", &cronTask.Spec), decode(o.Status, "/status", &cronTask.Status))
}

// movedCronTask gathers what an export shows of a CronTask's times.
type movedCronTask struct {
	// These are about the CronTask in this cluster.
	key      cluster.Key
	uid      types.UID
	created  time.Time
	namesake bool
	became   result

	// These are from its line.
	old      v1alpha1.CronTaskStatus
	suspend  bool
	managers []metav1.ManagedFieldsEntry

	// mu guards ofTasks, which has an entry, by Unix time, for each occurrence whose Task is in the export.
	mu      sync.Mutex
	ofTasks map[int64]v1alpha1.Occurrence
}

func newMovedCronTask(old *v1alpha1.CronTask) *movedCronTask {
	moved := &movedCronTask{became: present, old: old.Status, suspend: old.Spec.Suspend, ofTasks: map[int64]v1alpha1.Occurrence{}}
	moved.old.ScheduledUntil = crontask.ScheduledUntil(old)
	return moved
}

// takeTask reports whether the CronTask makes an occurrence anew, as it does one that is still to come and
// untouched. Any other is imported as task, and takes its time, which the CronTask then skips.
func (m *movedCronTask) takeTask(old, task *v1alpha1.Task) (madeAnew bool) {
	at, _ := lifecycle.OccurrenceTime(old)
	coming := m.old.LastScheduleTime == nil || at.After(m.old.LastScheduleTime.Time)
	// A claim is judged as of the first import, so that each later one decides the same.
	unsent := lifecycle.NeedsListing(lifecycle.NewTask(old)) && (old.Status.State == v1alpha1.StateTodo || lifecycle.ClaimedAhead(lifecycle.NewTask(old), m.created))
	madeAnew = unsent && coming && !crontask.IsEdited(old)
	if unsent {
		delete(task.Labels, v1alpha1.LabelCronTask) // no CronTask here will list it, so it goes on as a plain Task
	}
	if coming {
		m.set(v1alpha1.Occurrence{Time: metav1.NewTime(at), Skipped: !madeAnew})
	}
	return madeAnew
}

// keepListed keeps an occurrence that has started and not finished on the list, where Forbid looks for it.
func (m *movedCronTask) keepListed(old, stored *v1alpha1.Task) {
	at, isOccurrence := lifecycle.OccurrenceTime(stored)
	listed := slices.ContainsFunc(m.old.Occurrences, func(o v1alpha1.Occurrence) bool { return o.UID == old.UID })
	if isOccurrence && listed && !lifecycle.State(lifecycle.NewTask(old)).Finished() {
		m.set(v1alpha1.Occurrence{Time: metav1.NewTime(at), UID: stored.UID})
	}
}

func (m *movedCronTask) set(o v1alpha1.Occurrence) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.ofTasks[o.Time.Unix()] = o
}

// status is the old status in this cluster's terms, once every Task has been read. An occurrence that is neither
// skipped nor has a UID is yet to be made. If the export is whole, a listed Task that it lacks had been deleted.
func (m *movedCronTask) status(whole bool) *v1alpha1.CronTaskStatus {
	byTime := maps.Clone(m.ofTasks)
	maps.DeleteFunc(byTime, func(_ int64, o v1alpha1.Occurrence) bool { return !crontask.IsTaken(o) })
	for _, listed := range m.old.Occurrences {
		o, hasTask := m.ofTasks[listed.Time.Unix()]
		if !hasTask {
			o = v1alpha1.Occurrence{Time: listed.Time, Skipped: whole && listed.UID != ""}
		}
		o.Skipped = o.Skipped || listed.Skipped
		byTime[listed.Time.Unix()] = o
	}
	status := m.old
	status.Occurrences = slices.Collect(maps.Values(byTime))
	return &status
}
