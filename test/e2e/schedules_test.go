//go:build e2e

package e2e

import (
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/crontask"
	"github.com/tasker-operator/tasker/test/rig"
)

type shownSchedule struct {
	ID, Schedule string
	Suspend      bool
	NextTimes    []string `json:"next_times"`
	Webhook      struct{ URL, Body string }
	Recent       []struct{ ID, State string }
}

func scheduleIn(t *testing.T, reply rig.Reply, status int) shownSchedule {
	t.Helper()
	NewWithT(t).Expect(reply.Status).To(Equal(status), reply.Body)
	return rig.Decode[shownSchedule](t, reply.Body)
}

func TestScheduleIsCreatedChangedRunAndDeletedThroughREST(t *testing.T) {
	s, receiver := space(t), rig.NewReceiver(t)
	s.Operator()
	api := s.REST()
	made := scheduleIn(t, api.Do("POST", "/schedules", `{"schedule": "0 9 1 JAN,JUL *", "time_zone": "Europe/Berlin", "labels": {"team": "a"},
		"webhook": {"url": "`+receiver.URL+`", "body": {"n": 1}}}`), 201)
	path := "/schedules/" + made.ID
	s.Expect(made.NextTimes).To(And(HaveLen(5), HaveEach(MatchRegexp(`-01-01T09:00:00\+01:00$|-07-01T09:00:00\+02:00$`))))
	s.Expect(api.Get("/schedule-preview?time_zone=Europe/Berlin&schedule=0+9+1+JAN,JUL+*")).To(ContainSubstring(rig.JSON(made.NextTimes)))

	run := api.Do("POST", path+"/run", "", "Idempotency-Key", "k")
	s.Expect(api.Do("POST", path+"/run", "", "Idempotency-Key", "k").Body).To(Equal(run.Body))
	s.Expect(s.Await(scheduleIn(t, run, 201).ID, done).Labels).To(HaveKeyWithValue("team", "a"))
	s.Expect(receiver.Only().Body).To(Equal(`{"n": 1}`))

	scheduleIn(t, api.Do("PATCH", path, `{"schedule": "* * * * * *", "webhook": {"body": "changed"}}`), 200)
	s.Expect(receiver.Await(3)[1:]).To(HaveEach(HaveField("Body", "changed")))
	s.Expect(scheduleIn(t, api.Do("PATCH", path, `{"suspend": true}`), 200).NextTimes).To(BeEmpty())
	s.Eventually(func() shownSchedule { return scheduleIn(t, api.Do("GET", path, ""), 200) }).Should(HaveField("Recent", And(Not(BeEmpty()), HaveEach(HaveField("State", "done")))))

	s.Expect(api.Do("DELETE", path+"?dry_run=true", "")).To(rig.Refuse(400, "dry_run"))
	s.Expect(api.Do("DELETE", path, "").Status).To(Equal(204))
	s.Expect(api.Do("GET", path, "")).To(rig.Refuse(404, "no schedule"))
	s.Expect(api.Get("/schedules")).To(MatchJSON("[]"))
}

func TestScheduledHashKeepsItsSecretOutOfTheCronTaskAndSurvivesAMove(t *testing.T) {
	from := space(t)
	api, to := from.REST(), shared.NewSpace(t)
	const request = `{"schedule": "* * * * * *", "hash": {"secret": "hunter2"}}`
	made := scheduleIn(t, api.Do("POST", "/schedules", request, "Idempotency-Key", "k"), 201)
	from.Expect(scheduleIn(t, api.Do("POST", "/schedules", request, "Idempotency-Key", "k"), 201).ID).To(Equal(made.ID))
	for _, other := range []string{strings.Replace(request, "hunter2", "other", 1), strings.Replace(request, "*", "0", 1)} {
		from.Expect(api.Do("POST", "/schedules", other, "Idempotency-Key", "k")).To(rig.Refuse(422))
	}
	from.Expect(from.Kubectl("", "get", "crontasks", "-o", "yaml") + api.Get("/schedules")).NotTo(ContainSubstring("hunter2"))

	exported := runJob(from, "", "export", "-n", from.Namespace)
	to.Expect(exported).To(endsWith(0, "CronTasks: 1.", "Secrets: 1."))
	to.Expect(importText(to, exported.Stdout)).To(endsWith(0, "Imported 1 of 1"))
	to.Expect(importText(to, exported.Stdout)).To(endsWith(0, "1 were there already"))
	to.Operator()
	to.Eventually(to.List).Should(ContainElement(HaveField("Status.Hash", Satisfy(func(hash string) bool { return hash != "" && rig.HashMatches(hash, "hunter2") }))))
}

func TestMovedCronTaskRepeatsNothingAndLosesNothingThatWaits(t *testing.T) {
	from := space(t)
	to, receiver := shared.NewSpace(t), rig.NewReceiver(t)
	from.Destination("paused", v1alpha1.DestinationSpec{URLPrefix: receiver.URL + "/paused", Suspend: true})
	operator := from.Operator()
	at := time.Now().Add(8 * time.Second).Truncate(time.Second)
	from.CreateCronTask(rig.CronTask("sent", rig.Daily(at), receiver.URL))
	from.CreateCronTask(rig.CronTask("waiting", rig.Daily(at), receiver.URL+"/paused"))
	for _, name := range []string{"sent", "waiting"} {
		from.AwaitListed(name, at.Add(24*time.Hour))
	}
	from.Await(crontask.OccurrenceName("sent", at), done)
	operator.Kill()

	to.Operator()
	to.Expect(importText(to, exportOf(from))).To(endsWith(0, "0 refused"))
	to.Expect(to.PatchDestination("paused", `{"spec":{"suspend":false}}`)).To(Succeed())
	to.Await(crontask.OccurrenceName("waiting", at), done)
	to.AwaitListed("sent", at.Add(24*time.Hour))
	to.Pass(rig.In(0))
	to.Expect(receiver.Arrivals()).To(HaveExactElements(HaveField("Body", "sent"), HaveField("Body", "waiting")))
	to.Expect(to.Get(crontask.OccurrenceName("sent", at)).OwnerReferences).To(ConsistOf(HaveField("UID", to.AwaitCronTask("sent").UID)))
}

func TestMovedCronTaskKeepsWhatWasDoneToItsNextOccurrence(t *testing.T) {
	from := space(t)
	to, receiver, api := shared.NewSpace(t), rig.NewReceiver(t), from.REST()
	operator, at := from.Operator(), time.Now().Add(time.Hour).Truncate(time.Second)
	next := map[string]string{}
	for _, name := range []string{"skipped", "early", "postponed"} {
		from.CreateCronTask(rig.CronTask(name, rig.Daily(at), receiver.URL))
		next[name] = from.AwaitListed(name, at)
	}
	from.Expect(from.Delete(next["skipped"])).To(Succeed())
	from.AwaitCronTask("skipped", HaveField("Occurrences", ContainElement(HaveField("Skipped", true))))
	from.Expect(api.Do("POST", "/tasks/"+next["early"]+"/run", "").Status).To(Equal(200))
	from.Await(next["early"], done)
	from.Expect(from.Reschedule(next["postponed"], at.Add(time.Hour))).To(Succeed())
	operator.Kill()

	to.Operator()
	to.Expect(importText(to, exportOf(from))).To(endsWith(0, "0 refused"))
	for name := range next {
		to.AwaitCronTask(name, HaveField("NextScheduleTime", HaveValue(HaveField("Time", BeTemporally("==", at.Add(24*time.Hour))))))
	}
	to.Expect(to.List()).To(HaveExactElements(HaveField("Status.State", done), HaveField("Spec.ExecutionTime", rig.Stamp(at.Add(time.Hour)))))
	to.Expect(to.Reschedule(next["postponed"], rig.In(0))).To(Succeed())
	to.Await(next["postponed"], done)
	to.Expect(receiver.Arrivals()).To(HaveExactElements(HaveField("Body", "early"), HaveField("Body", "postponed")))
}

func TestBadScheduleIsRefusedByName(t *testing.T) {
	s := space(t)
	api := s.REST()
	const hook = `"webhook": {"url": "http://127.0.0.1/", "body": "x"}`
	for fields, says := range map[string]string{ //nolint:gosec // no credential
		hook:                                "schedule must be a cron expression",
		`"schedule": "@daily"`:              "exactly one of webhook and hash",
		`"schedule": "61 * * * *", ` + hook: `"61" as its minute`,
		`"schedule": "0 0 31 4 *", ` + hook: "never occurs",
		`"schedule": 5, ` + hook:            "schedule must be a string",
		`"schedule": "@daily", "timezone": "UTC", ` + hook:                                        `"timezone" is not a field`,
		`"schedule": "@daily", "time_zone": "CEST", ` + hook:                                      "time_zone must",
		`"schedule": "@daily", "concurrency_policy": "Replace", ` + hook:                          `"Allow" or "Forbid"`,
		`"schedule": "@daily", "failed_history_limit": -1, ` + hook:                               "failed_history_limit",
		`"schedule": "@daily", "labels": {"tasker.dev/cron-task": "x"}, ` + hook:                  "Tasker's own",
		`"schedule": "@daily", "webhook": {"url": "ftp://127.0.0.1/", "body": "x"}`:               "url",
		`"schedule": "@daily", "webhook": {"url": "127.0.0.1", "body": "x", "heders": {}}`:        "'heders'",
		`"schedule": "@daily", "hash": {"secret": "x", "execution_time": "2099-01-01T00:00:00Z"}`: "takes no execution_time",
		`"schedule": "@daily", "hash": {"secret": "x", "time_zone": "UTC"}`:                       "beside schedule",
	} {
		s.Expect(api.Do("POST", "/schedules", "{"+fields+"}")).To(rig.Refuse(400, says), fields)
	}
	s.Expect(api.Get("/schedules")).To(MatchJSON("[]"))

	inGit, signed := rig.CronTask("in-git", "@daily", "http://127.0.0.1/"), rig.CronTask("signed", "@daily", "http://127.0.0.1/")
	inGit.Labels, signed.Spec.Task.Webhook.SigningSecretRef = map[string]string{"kustomize.toolkit.fluxcd.io/name": "a"}, &v1alpha1.SecretKeyRef{Name: "key", Key: "value"}
	s.CreateCronTask(inGit)
	s.CreateCronTask(signed)
	s.Expect(api.Do("PATCH", "/schedules/in-git", `{"suspend": true}`)).To(rig.Refuse(409, "git"))
	s.Expect(api.Do("DELETE", "/schedules/in-git", "")).To(rig.Refuse(409, "git"))
	s.Expect(s.Get(scheduleIn(t, api.Do("POST", "/schedules/in-git/run", ""), 201).ID).Labels).To(HaveLen(1), "git would prune a Task with its mark")
	s.Expect(api.Do("PATCH", "/schedules/signed", `{"webhook": {"url": "127.0.0.1/other"}}`)).To(rig.Refuse(409, "Secret"))
	s.Expect(api.Do("PATCH", "/schedules/signed", `{"url": "127.0.0.1/other"}`)).To(rig.Refuse(400, `"url" cannot be changed`))
	s.Expect(api.Do("PATCH", "/schedules/signed", `{"schedule": null}`)).To(rig.Refuse(400, "schedule must"))

	s.Expect(rig.Decode[[]shownSchedule](t, api.Get("/schedules?labels=!kustomize.toolkit.fluxcd.io/name"))).To(ConsistOf(HaveField("ID", "signed")))
	first := api.Do("GET", "/schedules?limit=1", "")
	s.Expect(rig.Decode[[]shownSchedule](t, first.Body)).To(ConsistOf(HaveField("ID", "in-git")))
	s.Expect(first.Header.Get("Link")).To(Equal(`</schedules?after=in-git&limit=1>; rel="next"`))
	s.Expect(rig.Decode[[]shownSchedule](t, api.Get("/schedules?limit=1&after=in-git"))).To(ConsistOf(HaveField("ID", "signed")))
}
