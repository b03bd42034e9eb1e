package lifecycle

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	"k8s.io/apimachinery/pkg/types"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/outcome"
)

var serverError = &outcome.Outcome{Class: outcome.Retryable, Reason: outcome.HTTPError, HTTPStatus: http.StatusInternalServerError}

func TestTasksThatFailWhileOthersSucceedAreNoOutageUntilTheyAreResent(t *testing.T) {
	for _, resent := range []bool{false, true} {
		outage := Outage{}.After(newTask(), success, noon.Add(time.Minute))
		for i := range 20 {
			task := newTask()
			task.UID, task.Status.StartTime, task.Status.Attempts = types.UID(fmt.Sprint(i)), stamp(noon), 4
			if resent {
				task.Status.LastResend = &v1alpha1.Resend{Time: *stamp(noon.Add(time.Hour)), Attempts: 2}
			}
			outage = outage.After(task, unavailable, noon.Add(2*time.Hour))
		}
		NewWithT(t).Expect(outage.Unreachable).To(Equal(resent))
	}
}

func TestTaskThatGets500KeepsItsBackoffDuringAnOutage(t *testing.T) {
	policy := Policy{Destination: Destination{Name: "billing", Spec: &v1alpha1.DestinationSpec{RetryForSeconds: new(int32(86400))}}}
	policy.Destination.Outage = Outage{Unreachable: true, Since: noon}
	for result, want := range map[*outcome.Outcome]time.Duration{serverError: 8 * time.Second, unavailable: time.Second} {
		task, now := newTask(), noon
		for range 4 {
			now = now.Add(time.Minute)
			attempt(task, now, result)
		}
		NewWithT(t).Expect(policy.Next(task, now).At.Sub(now)).To(BeNumerically("~", want, want/4))
	}
}

func TestOnlyAnUntriedTaskThatHasJustFallenDueProbesOnTime(t *testing.T) {
	for name, c := range map[string]struct {
		late                    time.Duration
		tried, single, doubtful bool
		want                    bool
	}{
		"just due":                {want: true},
		"overdue":                 {late: OverdueAfter},
		"tried":                   {late: 2 * time.Second, tried: true},
		"one attempt":             {single: true},
		"one attempt, after 500s": {single: true, doubtful: true, want: true},
	} {
		task, outage := newTask(), Outage{Unreachable: true, Since: noon, Doubtful: c.doubtful}
		if c.single {
			task.Spec.Retry.MaxAttempts = 1
		}
		if c.tried {
			attempt(task, noon, unavailable)
		}
		step := Policy{Destination: Destination{Name: "billing", Spec: &v1alpha1.DestinationSpec{}, Outage: outage}}.Next(task, noon.Add(c.late))
		NewWithT(t).Expect(step).To(And(HaveField("Action", Attempt), HaveField("Probe", true), HaveField("OnTimeUntil.IsZero()", !c.want)), name)
	}
}

func TestNewCauseReplacesTheOneShownOnceItHasLastedAMinute(t *testing.T) {
	g, task := NewWithT(t), newTask()
	policy := Policy{Destination: Destination{Name: "billing", Spec: &v1alpha1.DestinationSpec{Suspend: true, MaxPerMinute: 1}}}
	next(policy, task, noon)
	change, at := policy.Overdue(task, noon)
	g.Expect(change).To(BeNil())
	g.Expect(at).To(BeTemporally("==", noon.Add(OverdueAfter)))
	change, _ = policy.Overdue(task, at)
	task.Status = change.Status
	g.Expect(Summary(&task.Status).Message).To(ContainSubstring("suspended"))

	policy.Destination.Spec.Suspend, policy.Destination.ChangedAt = false, noon.Add(time.Hour)
	change, at = policy.Overdue(task, noon.Add(time.Hour))
	g.Expect(change).To(BeNil())
	g.Expect(at).To(BeTemporally("==", noon.Add(time.Hour+time.Minute)))
	change, _ = policy.Overdue(task, at)
	g.Expect(Summary(&change.Status).Message).To(ContainSubstring("limits its pace"))
}
