package crontask

import (
	"testing"
	"time"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

// These zones stand for rules under which the clocks show nine an hour before or after nine in UTC.
const (
	anHourEarlier = "Etc/GMT-1"
	anHourLater   = "Etc/GMT+1"
)

// underNewRules is a CronTask that was listed at a time in UTC, and whose zone then changed with no edit.
func underNewRules(text string, listed time.Time, zone string) Rules {
	c, task := daily()
	delete(c.Tasks, task.Name)
	c.Status, c.Spec.Schedule, c.Spec.TimeZone = v1alpha1.CronTaskStatus{}, text, "UTC"
	c.CreationTimestamp, c.UpSince = metav1.NewTime(listed), listed
	settle(c, listed)
	for _, task := range c.Tasks {
		task.CreationTimestamp = c.CreationTimestamp
	}
	c.Spec.TimeZone = zone
	return c
}

// startsWithin lets time pass, and returns the times at which occurrences start.
func startsWithin(c Rules, from time.Time, span time.Duration) (starts []string) {
	for now := from; now.Before(from.Add(span)); now = now.Add(10 * time.Minute) {
		for range 2 { // before the CronTask controller has looked, and after
			for _, task := range c.Tasks {
				if lifecycle.NeedsListing(task) && !task.Spec.Due.After(now) && c.Admits(task, now) {
					task.Status.State, task.Status.CompletionTime = v1alpha1.StateDone, stamp(now)
					starts = append(starts, now.Format("2 15:04"))
				}
			}
			settle(c, now)
		}
	}
	return starts
}

func TestListedOccurrenceFollowsNewRulesForItsZone(t *testing.T) {
	for _, c := range []struct {
		why, schedule, zone string
		restart             time.Duration
		want                []string
	}{
		{"later", "0 9 * * *", anHourLater, -2 * time.Hour, []string{"10 10:00", "11 10:00"}},
		{"later, and the old time has just come", "0 9 * * *", anHourLater, 0, []string{"10 10:00", "11 10:00"}},
		{"earlier", "0 9 * * *", anHourEarlier, -2 * time.Hour, []string{"10 08:00", "11 08:00"}},
		{"earlier, and the new time has passed", "0 9 * * *", anHourEarlier, -30 * time.Minute, []string{"10 08:30", "11 08:00"}},
		{"five hours earlier", "0 9 * * *", "Etc/GMT-5", -6 * time.Hour, []string{"10 04:00", "11 04:00"}},
		{"the old time is another of the new", "0 9,10 10 * *", anHourEarlier, -2 * time.Hour, []string{"10 08:00", "10 09:00"}},
	} {
		restart := nine.Add(c.restart)
		cron := underNewRules(c.schedule, nine.Add(-7*time.Hour), c.zone)
		cron.UpSince = restart
		NewWithT(t).Expect(startsWithin(cron, restart, 30*time.Hour)).To(Equal(c.want), c.why)
		NewWithT(t).Expect(cron.Status.LastMissedTime).To(BeNil(), c.why)
	}
}

func TestNewRulesBringBackNoOccurrenceThatWasSentSkippedOrMoved(t *testing.T) {
	for name, c := range map[string]struct {
		before func(Rules, *lifecycle.Task)
		want   []string
	}{
		"sent":    {func(c Rules, _ *lifecycle.Task) { startsWithin(c, nine, time.Minute) }, []string{"11 10:00"}},
		"skipped": {func(c Rules, task *lifecycle.Task) { delete(c.Tasks, task.Name) }, []string{"11 10:00"}},
		"moved": {
			func(_ Rules, task *lifecycle.Task) {
				task.Generation, task.Spec.Due = 2, nine.Add(3*time.Hour)
			},
			[]string{"10 12:00", "11 10:00"},
		},
	} {
		cron := underNewRules("0 9 * * *", nine.Add(-time.Hour), "UTC")
		c.before(cron, cron.Tasks[OccurrenceName("c", nine)])
		cron.Spec.TimeZone = anHourLater
		NewWithT(t).Expect(startsWithin(cron, nine.Add(10*time.Minute), 30*time.Hour)).To(Equal(c.want), name)
	}
}

func TestSkippedTimeOfAnOldScheduleSkipsNothingInTheNewOne(t *testing.T) {
	c := underNewRules("0 9 * * *", nine.Add(-time.Hour), "UTC")
	clear(c.Tasks)
	c.Generation, c.Spec.Schedule = 2, "0 10 * * *"
	NewWithT(t).Expect(startsWithin(c, nine.Add(-time.Hour), 3*time.Hour)).To(ConsistOf("10 10:00"))
}
