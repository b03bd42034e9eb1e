package rest

import (
	"cmp"
	"net/http"
	"slices"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/crontask"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/rest/access"
	"github.com/tasker-operator/tasker/internal/schedule"
)

// shownTimes is how many of a schedule's coming times, and of its recent Tasks, a reply shows.
const shownTimes = 5

// shownSchedule is a CronTask as REST shows it. It leaves out headers and a hash's secret.
type shownSchedule struct {
	ID                      string                     `json:"id"`
	Schedule                string                     `json:"schedule"`
	TimeZone                string                     `json:"time_zone"`
	Type                    v1alpha1.Type              `json:"type"`
	Webhook                 *shownWebhook              `json:"webhook,omitempty"`
	Labels                  map[string]string          `json:"labels,omitempty"`
	Suspend                 bool                       `json:"suspend"`
	ConcurrencyPolicy       v1alpha1.ConcurrencyPolicy `json:"concurrency_policy"`
	StartingDeadlineSeconds *int32                     `json:"starting_deadline_seconds,omitempty"`
	SuccessfulHistoryLimit  *int32                     `json:"successful_history_limit,omitempty"`
	FailedHistoryLimit      *int32                     `json:"failed_history_limit,omitempty"`
	upcoming
	LastScheduleTime    *metav1.Time `json:"last_schedule_time,omitempty"`
	LastSuccessfulTime  *metav1.Time `json:"last_successful_time,omitempty"`
	LastMissedTime      *metav1.Time `json:"last_missed_time,omitempty"`
	ConsecutiveFailures int32        `json:"consecutive_failures"`
	// Reason and Message are set only for a schedule that cannot be followed.
	Reason       string `json:"reason,omitempty"`
	Message      string `json:"message,omitempty"`
	ManagedByGit bool   `json:"managed_by_git,omitempty"`
	// Recent has the latest first.
	Recent []found `json:"recent"`

	// warning goes into a header.
	warning string
}

type shownWebhook struct {
	URL    string `json:"url,omitempty"`
	Method string `json:"method"`
	Body   string `json:"body,omitempty"`
}

type upcoming struct {
	// NextTimes have the offset of the schedule's zone.
	NextTimes []string `json:"next_times"`
}

func upcomingOf(times *schedule.Cron, status *v1alpha1.CronTaskStatus, now time.Time) (u upcoming) {
	for _, at := range crontask.NextTimes(times, status, now, shownTimes) {
		u.NextTimes = append(u.NextTimes, at.In(times.Zone()).Format(time.RFC3339))
	}
	return u
}

func scheduleOf(cronTask *v1alpha1.CronTask, now time.Time) *shownSchedule {
	spec, status := &cronTask.Spec, &cronTask.Status
	shown := &shownSchedule{
		ID: cronTask.Name, Schedule: spec.Schedule, TimeZone: cmp.Or(spec.TimeZone, "UTC"), Type: v1alpha1.TypeHash, Labels: spec.Task.Labels,
		Suspend: spec.Suspend, ConcurrencyPolicy: spec.ConcurrencyPolicy, StartingDeadlineSeconds: spec.StartingDeadlineSeconds,
		SuccessfulHistoryLimit: spec.SuccessfulHistoryLimit, FailedHistoryLimit: spec.FailedHistoryLimit,
		LastScheduleTime: status.LastScheduleTime, LastSuccessfulTime: status.LastSuccessfulTime, LastMissedTime: status.LastMissedTime,
		ConsecutiveFailures: status.ConsecutiveFailures,
		ManagedByGit:        lifecycle.ManagedByGit(cronTask), upcoming: upcoming{[]string{}}, Recent: []found{},
	}
	if webhook := spec.Task.Webhook; webhook != nil {
		shown.Type, shown.Webhook = v1alpha1.TypeWebhook, &shownWebhook{webhook.URL, cmp.Or(webhook.Method, http.MethodPost), webhook.Body}
	}
	var times *schedule.Cron
	if times, shown.Reason, shown.Message = crontask.ParseSchedule(spec); times == nil {
		return shown
	}
	shown.warning = crontask.ScheduleWarning(times)
	if ready := meta.FindStatusCondition(status.Conditions, v1alpha1.ConditionReady); ready != nil && ready.Reason == v1alpha1.ReasonFailedCreate {
		shown.Reason, shown.Message = ready.Reason, ready.Message
	}
	if !spec.Suspend {
		shown.upcoming = upcomingOf(times, status, now)
	}
	return shown
}

// addRecent gives each schedule its latest Tasks that have fallen due, if the caller may list Tasks. It
// adds nothing if that is not known: the reply may be to a change that is stored.
func (s *server) addRecent(r *http.Request, schedules ...*shownSchedule) {
	if len(schedules) == 0 || s.check(r, access.Request{Verb: "list", Group: v1alpha1.GroupVersion.Group, Resource: "tasks"}) != nil {
		return
	}
	snapshot, err := s.store.Snapshot(r.Context())
	if err != nil {
		return
	}
	byID, now := make(map[string]*shownSchedule, len(schedules)), time.Now()
	for _, shown := range schedules {
		byID[shown.ID] = shown
	}
	for row := range snapshot.After(nil) {
		if row.Due > now.UnixMicro() {
			break
		}
		if shown := byID[row.Labels.Get(v1alpha1.LabelCronTask)]; shown != nil {
			shown.Recent = slices.Insert(shown.Recent[:min(len(shown.Recent), shownTimes-1)], 0, s.foundOf(row, now))
		}
	}
}
