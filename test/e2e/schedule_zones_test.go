//go:build e2e

package e2e

import (
	"io/fs"
	"os"
	"os/exec"
	"testing"
	"testing/fstest"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/crontask"
	"github.com/tasker-operator/tasker/internal/schedule"
	"github.com/tasker-operator/tasker/test/rig"
)

// withShiftedTokyo gives a command a ZONEINFO of some version, in which Tokyo is at +10:00.
func withShiftedTokyo(t *testing.T, version string, cmd *exec.Cmd) *exec.Cmd {
	folder, shifted := t.TempDir(), rig.Must(fs.ReadFile(schedule.NewestZoneinfo().Files, "Etc/GMT-10"))
	NewWithT(t).Expect(os.CopyFS(folder, fstest.MapFS{"tzdata.zi": {Data: []byte("# version " + version)}, "Asia/Tokyo": {Data: shifted}})).To(Succeed())
	cmd.Env = append(os.Environ(), "ZONEINFO="+folder)
	return cmd
}

func TestVersionNamesTheZoneRulesThatApply(t *testing.T) {
	t.Parallel()
	g := NewWithT(t)
	g.Expect(withShiftedTokyo(t, "2999a", rig.Tasker("-V")).Output()).To(MatchRegexp(`^tasker \S+\ntzdata 2999a \(.+\)\n$`))
	g.Expect(withShiftedTokyo(t, "2020a", rig.Tasker("-V")).Output()).To(ContainSubstring("tzdata " + schedule.NewestZoneinfo().Version))
}

func TestLocalTimesFollowRecentRulesAndNotAnOlderZoneinfo(t *testing.T) {
	s := space(t)
	operator := rig.Start(t, withShiftedTokyo(t, "2020a", s.OperatorCommand()))
	for name, c := range map[string]struct{ zone, utc string }{
		"casablanca": {"Africa/Casablanca", "09:00"}, "vancouver": {"America/Vancouver", "16:00"},
		"edmonton": {"America/Edmonton", "15:00"}, "tokyo": {"Asia/Tokyo", "00:00"},
	} {
		task := rig.Webhook(name, time.Time{}, "http://127.0.0.1/")
		task.Spec.ExecutionTime, task.Spec.TimeZone = "2060-01-15T09:00:00", c.zone
		s.Create(task)
		s.Expect(s.Await(name, todo).Status.NextAttemptTime.UTC().Format("15:04")).To(Equal(c.utc), name)
	}
	s.Expect(operator.Output()).To(ContainSubstring("ZONEINFO is not used, as its rules are older"))
}

func TestWhatWaitsFollowsNewZoneRules(t *testing.T) {
	s := space(t)
	old := time.Now().Add(6 * time.Hour).Truncate(time.Second).In(time.FixedZone("", 9*3600))
	task, cronTask := rig.Webhook("a", old, "http://127.0.0.1/"), rig.CronTask("c", old.Format("5 4 15 * * *"), "http://127.0.0.1/")
	task.Spec.ExecutionTime, task.Spec.TimeZone, cronTask.Spec.TimeZone = old.Format(schedule.LocalLayout), "Asia/Tokyo", "Asia/Tokyo"
	operator := s.Operator()
	s.Create(task)
	s.CreateCronTask(cronTask)
	s.AwaitListed("c", old)
	s.AwaitStatus("a", HaveField("NextAttemptTime.Time", BeTemporally("==", old)))
	operator.Kill()

	moved := old.Add(-time.Hour)
	rig.Start(t, withShiftedTokyo(t, "2999a", s.OperatorCommand()))
	s.Eventually(s.List).Should(And(
		ConsistOf(HaveField("Name", "a"), HaveField("Name", crontask.OccurrenceName("c", moved))),
		HaveEach(HaveField("Status.NextAttemptTime", HaveValue(HaveField("Time", BeTemporally("==", moved)))))))
}

func TestRefusedZoneIsOfferedByItsRightNameEverywhere(t *testing.T) {
	s := space(t)
	s.Operator()
	api := s.REST()
	const typed, offer = "america/los angeles", "did you mean America/Los_Angeles?"
	const hook = `"url": "http://127.0.0.1/", "body": "x"`
	for _, call := range [][3]string{
		{"POST", "/tasks/new", `{"webhook": {"execution_time": "2099-01-01T09:00", "time_zone": "` + typed + `", ` + hook + `}}`},
		{"POST", "/tasks/new", `{"webhook": {"execution_time": "2099-01-01T09:00[` + typed + `]", ` + hook + `}}`},
		{"POST", "/schedules", `{"schedule": "@daily", "time_zone": "` + typed + `", "webhook": {` + hook + `}}`},
		{"GET", "/schedule-preview?schedule=@daily&time_zone=america/los+angeles"},
	} {
		s.Expect(api.Do(call[0], call[1], call[2])).To(rig.Refuse(400, offer), "%v", call)
	}
	task, cronTask := rig.Webhook("a", time.Time{}, "http://127.0.0.1/"), rig.CronTask("c", "@daily", "http://127.0.0.1/")
	task.Spec.ExecutionTime, task.Spec.TimeZone, cronTask.Spec.TimeZone = "2099-01-01T09:00:00", typed, typed
	s.Create(task)
	s.CreateCronTask(cronTask)
	offers := HaveField("Conditions", ContainElement(And(HaveField("Reason", v1alpha1.ReasonInvalidTimeZone), HaveField("Message", ContainSubstring(offer)))))
	s.AwaitStatus("a", offers)
	s.AwaitCronTask("c", offers)
}
