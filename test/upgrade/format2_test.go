//go:build e2e

package upgrade

import (
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/crontask"
	"github.com/tasker-operator/tasker/test/compat"
)

// format2 adds Destinations, CronTasks, local times, resends and further fields of a webhook.
type format2 struct{}

func (format2) storeFinished(f *filler) {
	f.apply("format2/destinations.yaml")
	for _, name := range []string{"billing", "oauth", "paused", "down", "noticed"} {
		f.AwaitCondition(name, v1alpha1.ConditionReady, v1alpha1.ReasonReady)
	}
	f.AwaitCondition("broken", v1alpha1.ConditionReady, "SecretUnavailable")

	f.apply("format2/finished.yaml")
	f.await(done, "done-for-billing")
	f.await(failed, "failed-unknown-zone", "resent", "resent-unseen")
	f.Expect(f.Patch("resent", `{"spec": {"resend": 1}}`)).To(Succeed())
	f.await(And(failed, HaveField("History", HaveLen(2))), "resent")
	f.await(untried, "todo-local-distant", "paused", "todo-broken-destination")
	f.AwaitCondition("down", v1alpha1.ConditionReachable, v1alpha1.ReasonUnreachable)

	// These two have run every two seconds, and come to rest with a history.
	f.AwaitCronTask("edited", HaveField("LastSuccessfulTime", Not(BeNil())))
	f.AwaitCronTask("failing", HaveField("ConsecutiveFailures", BeNumerically(">", 0)))
	for _, name := range []string{"edited", "failing"} {
		f.Expect(f.PatchCronTask(name, `{"spec": {"suspend": true}}`)).To(Succeed())
	}
	for _, name := range []string{"edited", "failing"} {
		f.AwaitCronTask(name, HaveField("Occurrences", BeEmpty()))
	}
	f.Eventually(f.List).ShouldNot(ContainElement(And(
		HaveField("Labels", HaveKeyWithValue(v1alpha1.LabelCronTask, BeElementOf("edited", "failing"))), HaveField("Status", Not(Or(done, failed))))))

	paused := f.post(compat.Request{Path: "/schedules", Key: "paused schedule", Body: `{"schedule": "0 9 * * MON-FRI", "time_zone": "Europe/Berlin",
		"suspend": true, "webhook": {"url": "$URL/rest/run-by-hand", "body": "by hand"}}`})[0]
	f.await(done, f.post(compat.Request{Path: "/schedules/" + paused + "/run", Key: "run by hand"})...)
}

func (format2) storeWaiting(f *filler) {
	f.apply("format2/waiting.yaml")
	f.Expect(f.PatchCronTask("edited", expand(`{"spec": {"suspend": false, "schedule": "$ONCE", "task": {"webhook": {"body": "edited"}}}}`, ""))).To(Succeed())
	for _, request := range format2Requests {
		f.await(untried, f.post(request)...)
	}
	for _, request := range scheduleRequests {
		f.await(untried, f.nextOccurrence(f.post(request)[0]))
	}
}

func (format2) awaitWaiting(f *filler) {
	f.await(untried, "todo-local", "todo-put", "todo-for-billing", "todo-for-oauth")
	f.await(And(failed, HaveField("PendingNotices", BeEmpty())), "failed-with-notice")
	f.Eventually(f.List).Should(ContainElement(And(HaveField("Labels", HaveKey(v1alpha1.LabelNotice)), HaveField("Status", retrying))))
	for _, name := range []string{"every-field", "every-reference", "hash", "inline-hash", "edited"} {
		f.await(untried, f.nextOccurrence(name))
	}
	f.await(claimed, f.nextOccurrence("ahead"))

	postponed := f.nextOccurrence("postponed")
	f.Expect(f.Reschedule(postponed, time.Date(2099, 2, 10, 16, 30, 0, 0, time.UTC))).To(Succeed())
	f.await(untried, postponed)
	f.Expect(f.Delete(f.nextOccurrence("skipped"))).To(Succeed())
	f.AwaitCronTask("skipped", HaveField("Occurrences", HaveExactElements(HaveField("Skipped", true))))
	for _, name := range []string{"weekdays", "like-aws", "two-day-fields"} {
		f.nextOccurrence(name)
	}
}

func (format2) storeUnseen(f *filler) {
	f.apply("format2/unseen.yaml")
	f.Expect(f.Patch("resent-unseen", `{"spec": {"resend": 1}}`)).To(Succeed())
}

// nextOccurrence waits until a CronTask lists a Task, and returns that Task's name.
func (f *filler) nextOccurrence(name string) string {
	cronTask := f.AwaitCronTask(name, HaveField("Occurrences", HaveExactElements(HaveField("UID", Not(BeEmpty())))))
	return crontask.OccurrenceName(name, cronTask.Status.Occurrences[0].Time.Time)
}

// format2Requests use every field that this version added to a request.
var format2Requests = []compat.Request{
	{Path: "/tasks/new", Key: "added fields", Body: `{"webhook": {"delay_seconds": $WAIT, "url": "$URL/billing/rest?method=PUT", "method": "put",
		"body_base64": "_wA", "retry_codes": [404], "follow_redirects": true, "destination": "billing", "retry": {"for_seconds": 2147483647},
		"labels": {"customer": "42"}}}`},
	{Path: "/tasks/new", Key: "local time", Body: `{"webhook": {"execution_time": "$IN_KOLKATA", "time_zone": "Asia/Kolkata",
		"url": "$URL/rest/local", "body": {"as": [ "typed" ]}}}`},
	{Path: "/tasks/new", Key: "zone in brackets", Body: `{"hash": {"execution_time": "2099-02-10T09:00:00[Asia/Tokyo]", "secret": "hunter2"}}`},
	{Path: "/tasks/batch", Key: "suspended", Body: `{"webhook": {"delay_seconds": 1, "suspend": true, "url": "$URL/rest/suspended", "body": "x"}}`},
}

var scheduleRequests = []compat.Request{
	{Path: "/schedules", Key: "plain schedule", Body: `{"schedule": "$ONCE", "webhook": {"url": "$URL/cron/rest"}}`},
	{Path: "/schedules", Key: "hash schedule", Body: `{"schedule": "$ONCE", "hash": {"secret": "hunter2"}}`},
	{Path: "/schedules", Key: "every field of a schedule", Body: `{"schedule": " $ONCE ", "time_zone": "Asia/Tokyo", "labels": {"customer": "42"},
		"concurrency_policy": "Forbid", "starting_deadline_seconds": 2147483647, "successful_history_limit": 5, "failed_history_limit": 0,
		"webhook": {"url": "$URL/billing/rest-schedule?method=PATCH", "method": "PATCH", "body": {"a": "café <&>"}, "headers": {"X-Plan": "gold"},
		"timeout_seconds": 60, "success_codes": [409], "retry_codes": [404], "follow_redirects": true, "destination": "billing",
		"retry": {"max_attempts": 20, "initial_delay_seconds": 2, "max_delay_seconds": 60, "for_seconds": 600}}}`},
}
