package lifecycle

import (
	"net/http"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/outcome"
)

var (
	noon        = time.Date(2030, 1, 1, 12, 0, 0, 0, time.UTC)
	success     = &outcome.Outcome{Class: outcome.Done, HTTPStatus: http.StatusOK}
	unavailable = &outcome.Outcome{Class: outcome.Retryable, Reason: outcome.HTTPError, HTTPStatus: http.StatusServiceUnavailable}
	notFound    = &outcome.Outcome{Class: outcome.Permanent, Reason: outcome.HTTPError, HTTPStatus: http.StatusNotFound}
)

// newTask is a webhook that is due at noon, as an operator first sees it.
func newTask() *Task { return newTaskAt(noon.Format(time.RFC3339), "") }

func newTaskAt(executionTime, zone string) *Task {
	task := NewTask(&v1alpha1.Task{
		ObjectMeta: metav1.ObjectMeta{
			Namespace: "default", Name: "a", UID: "uid", Generation: 1, CreationTimestamp: metav1.NewTime(noon.Add(-time.Minute)),
		},
		Spec: v1alpha1.TaskSpec{
			ExecutionTime: executionTime, TimeZone: zone, Run: 1,
			Retry: v1alpha1.Retry{MaxAttempts: 6, InitialDelaySeconds: 1, MaxDelaySeconds: 3600},
		},
		Status: v1alpha1.TaskStatus{State: v1alpha1.StateTodo, ObservedGeneration: -1},
	})
	task.Spec.Terms = Terms{Timeout: 30 * time.Second, MayClaimAhead: true, WebhookID: "msg_a"}
	return task
}

// next asks policy, and stores the change that it calls for.
func next(policy Policy, task *Task, now time.Time) Step {
	step := policy.Next(task, now)
	if step.Change != nil {
		task.Status = step.Change.Status
	}
	return step
}

// attempt claims task at now and, unless result is nil, records that result at once.
func attempt(task *Task, now time.Time, result *outcome.Outcome) {
	task.Status = Policy{}.Claim(task, Policy{}.Next(task, now), "id", MinAllowance, now).Status
	if result != nil {
		task.Status = Policy{}.Finish(task, "id", result, now).Status
	}
}

func edit(task *Task, change func(*Spec)) {
	change(task.Spec)
	task.Generation++
}

func stalled(task *Task) bool {
	return meta.IsStatusConditionTrue(task.Status.Conditions, v1alpha1.ConditionStalled)
}

func TestNotAMicrosecondEarly(t *testing.T) {
	g, task := NewWithT(t), newTaskAt("2030-01-01T17:45:00.0000001+05:45", "")
	g.Expect(next(Policy{NeverAhead: true}, task, noon)).To(And(HaveField("Action", Wait), HaveField("At", noon.Add(time.Microsecond))))
	g.Expect(next(Policy{}, task, noon.Add(time.Microsecond)).Action).To(Equal(Attempt))
}

func TestBackoffDoublesToItsCapAndKeepsThreeQuarters(t *testing.T) {
	g, task, now := NewWithT(t), newTask(), noon
	task.Spec.Retry = v1alpha1.Retry{MaxAttempts: 100, InitialDelaySeconds: 2, MaxDelaySeconds: 60}
	for full := 2 * time.Second; task.Status.Attempts < 99; full = min(2*full, time.Minute) {
		attempt(task, now, unavailable)
		at := next(Policy{}, task, now).At
		g.Expect(at.Sub(now)).To(And(BeNumerically(">=", full*3/4), BeNumerically("<=", full)))
		now = at
	}
	g.Expect(task.Status.History).To(HaveLen(10))
}

func TestRetryWaitsForTheLaterOfBackoffRetryAfterAndTime(t *testing.T) {
	g, task := NewWithT(t), newTask()
	attempt(task, noon, &outcome.Outcome{Class: outcome.Retryable, Reason: outcome.HTTPError, RetryAfter: 2 * time.Hour})
	g.Expect(next(Policy{}, task, noon).At).To(Equal(noon.Add(2 * time.Hour)))
	edit(task, func(s *Spec) { s.Due = noon.Add(3 * time.Hour) })
	g.Expect(next(Policy{}, task, noon).At).To(Equal(noon.Add(3 * time.Hour)))
}

func TestUnrecordedAttemptIsInterruptedFiveSecondsAfterItsDeadline(t *testing.T) {
	g, task := NewWithT(t), newTask()
	task.Spec.Retry.MaxAttempts = 1
	attempt(task, noon, nil)
	g.Expect(next(Policy{}, task, noon.Add(39*time.Second))).To(And(HaveField("Change", BeNil()), HaveField("ChangeAt", noon.Add(40*time.Second))))
	g.Expect(next(Policy{}, task, noon.Add(40*time.Second)).Action).To(Equal(None))
	g.Expect(Summary(&task.Status).Reason).To(Equal("Interrupted"))
	g.Expect(Policy{}.Finish(task, "id", success, noon.Add(time.Minute))).To(BeNil())
}

func TestNewLeaderGivesTheOldOneAMomentToRecord(t *testing.T) {
	g, task, elected := NewWithT(t), newTask(), noon.Add(time.Hour)
	attempt(task, noon, nil)
	g.Expect(next(Policy{LeaderSince: elected}, task, elected)).To(And(HaveField("Change", BeNil()), HaveField("ChangeAt", elected.Add(5*time.Second))))
}

func TestSuspendPutsOffEveryVerdict(t *testing.T) {
	g, task, late := NewWithT(t), newTask(), noon.Add(time.Hour)
	task.Spec.Suspend, task.Spec.StartingDeadlineSeconds = true, new(int32(10))
	g.Expect(next(Policy{}, task, late).Action).To(Equal(None))
	g.Expect(task.Status.State).To(Equal(v1alpha1.StateTodo))

	edit(task, func(s *Spec) { s.Suspend = false })
	next(Policy{}, task, late)
	g.Expect(Summary(&task.Status).Reason).To(Equal(v1alpha1.ReasonDeadlineExceeded))
	g.Expect(stalled(task)).To(BeTrue())

	edit(task, func(s *Spec) { s.Due = noon.AddDate(1, 0, 0) })
	g.Expect(next(Policy{}, task, late).Action).To(Equal(Wait), "nothing froze it, so a new time counts")
	g.Expect(stalled(task)).To(BeFalse())
}

func TestTaskWhoseActionIsUnknownIsLeftAlone(t *testing.T) {
	g, task, late := NewWithT(t), newTask(), noon.Add(time.Hour)
	task.Spec.StartingDeadlineSeconds = new(int32(1))
	g.Expect(Policy{UnknownAction: true}.Next(task, late)).To(BeZero())
	g.Expect(Policy{UnknownAction: true}.Overdue(task, late)).To(BeNil())
	g.Expect(Policy{}.Next(task, late).Change).NotTo(BeNil())
}
