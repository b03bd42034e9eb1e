package compat

import (
	"slices"
	"strings"
	"time"

	. "github.com/onsi/gomega"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/crontask"
	"github.com/tasker-operator/tasker/internal/schedule"
	"github.com/tasker-operator/tasker/test/rig"
)

// What a stored CronTask does depends on the day on which it is opened, so a recording has two sorts.
//
// Most have @every with a period of some 57 years: the Unix time of a moment during the recording. They
// occur at that moment, and not again before distantYear. So they must do exactly what was recorded.
//
// The others have ordinary schedules, and call a URL under calendarPath. They are held to the parser, which
// times.txt holds to the release.
const calendarPath = "/calendar/"

func followsCalendar(webhook *v1alpha1.Webhook) bool {
	return webhook != nil && strings.Contains(webhook.URL, calendarPath)
}

// comparedTasks lists the Tasks that do not depend on the date.
func comparedTasks(s *rig.Space) []v1alpha1.Task {
	s.T.Helper()
	return slices.DeleteFunc(s.List(), func(task v1alpha1.Task) bool { return followsCalendar(task.Spec.Webhook) })
}

// CronResult is the part of a CronTask's status that does not depend on the date. Times are Unix seconds.
type CronResult struct {
	// Reason is that of the condition Ready.
	Reason   string `json:"reason"`
	Last     int64  `json:"last,omitempty"`
	Next     int64  `json:"next,omitempty"`
	Failures int32  `json:"failures,omitempty"`
}

// finishCronTasks waits until each has caught up.
func (r *Recording) finishCronTasks(s *rig.Space) map[string]CronResult {
	s.T.Helper()
	results := map[string]CronResult{}
	for name, text := range r.CronTasks {
		stored := rig.Decode[*v1alpha1.CronTask](s.T, string(text))
		s.Eventually(func(g Gomega) {
			cronTask, err := s.Cluster.API.CronTasks(s.Namespace).Get(s.T.Context(), name, metav1.GetOptions{})
			g.Expect(err).NotTo(HaveOccurred())
			status := &cronTask.Status
			g.Expect(status.ObservedGeneration).To(Equal(stored.Generation))
			result := CronResult{Reason: meta.FindStatusCondition(status.Conditions, v1alpha1.ConditionReady).Reason}
			if followsCalendar(stored.Spec.Task.Webhook) {
				expectUpToDate(g, stored, status)
			} else {
				expectOnlyDistant(g, s, cronTask)
				result.Last, result.Next, result.Failures = unix(status.LastScheduleTime), unix(status.NextScheduleTime), status.ConsecutiveFailures
			}
			results[name] = result
		}).WithPolling(200*time.Millisecond).Should(Succeed(), "CronTask %s", name)
	}
	return results
}

// expectUpToDate checks that the latest occurrence since the recording has run, and that the next is listed.
func expectUpToDate(g Gomega, stored *v1alpha1.CronTask, status *v1alpha1.CronTaskStatus) {
	times, err := schedule.ParseCron(stored.Spec.Schedule, stored.Spec.TimeZone)
	g.Expect(err).NotTo(HaveOccurred())
	now := time.Now()
	if latest := times.Latest(stored.CreationTimestamp.Time, now); !latest.IsZero() {
		g.Expect(unix(status.LastScheduleTime)).To(Equal(latest.Unix()))
	}
	g.Expect(status.Occurrences).To(HaveExactElements(And(
		HaveField("Time.Time", BeTemporally("==", times.Next(now))), HaveField("UID", Not(BeEmpty())))))
}

func expectOnlyDistant(g Gomega, s *rig.Space, cronTask *v1alpha1.CronTask) {
	for _, occurrence := range cronTask.Status.Occurrences {
		g.Expect(occurrence.UID).NotTo(BeEmpty())
		task, err := s.Tasks.Get(s.T.Context(), crontask.OccurrenceName(cronTask.Name, occurrence.Time.Time), metav1.GetOptions{})
		g.Expect(err).NotTo(HaveOccurred())
		g.Expect(task).To(Satisfy(isDistant))
	}
	if next := cronTask.Status.NextScheduleTime; next != nil {
		g.Expect(next.Year()).To(BeNumerically(">=", distantYear))
	}
}

func unix(at *metav1.Time) int64 {
	if at == nil {
		return 0
	}
	return at.Unix()
}
