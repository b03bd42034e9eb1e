package lifecycle

import (
	"net/http"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/outcome"
)

func TestOutageTakesFiveFailuresInARowFromThreeTasks(t *testing.T) {
	results := map[string]*outcome.Outcome{
		"200": success, "404": notFound, "503": unavailable,
		"500":       serverError,
		"timeout":   outcome.Retry(outcome.Timeout, "late"),
		"network":   outcome.Retry(outcome.NetworkError, "refused"),
		"tls":       outcome.Retry(outcome.TLSError, "expired"),
		"secret":    outcome.Retry(outcome.SecretUnavailable, "missing"),
		"invalid":   outcome.Fail(outcome.InvalidRequest, "bad"),
		"retryCode": {Class: outcome.Retryable, Reason: outcome.HTTPError, HTTPStatus: http.StatusNotFound},
	}
	const four, five = "a:503 b:503 c:503 a:503 ", "a:503 b:503 c:503 a:503 b:503 "
	for attempts, want := range map[string]bool{
		four: false, five: true,
		"a:timeout b:network c:tls d:503 e:503":       true,
		strings.Repeat("a:503 b:503 ", 10):            false,
		four + "d:200 " + four:                        false,
		four + "d:404 " + four:                        false,
		four + "d:secret d:retryCode d:invalid":       false,
		four + "d:secret d:retryCode a:503":           true,
		five + "d:200":                                false,
		five + "d:404":                                false,
		five + "d:secret d:invalid d:timeout":         true,
		five + "d:200 " + four:                        false,
		strings.Repeat("a:500 b:500 c:500 d:500 ", 9): false,
		"a:500 b:500 c:500 d:500 e:500":               true,
	} {
		var outage Outage
		for each := range strings.FieldsSeq(attempts) {
			task, result, _ := strings.Cut(each, ":")
			outage = outage.After(&Task{ObjectMeta: metav1.ObjectMeta{UID: types.UID(task)}}, results[result], noon)
		}
		NewWithT(t).Expect(outage.Unreachable).To(Equal(want), attempts)
		published := PublishedOutage(&v1alpha1.DestinationStatus{Conditions: []metav1.Condition{outage.Condition()}})
		NewWithT(t).Expect(published).To(Equal(Outage{Unreachable: want, Since: outage.Since}), attempts)
	}
}

func TestProbesOfTenMinutesAreFewAndAtMostTenSecondsApart(t *testing.T) {
	g, outage, probes := NewWithT(t), Outage{Unreachable: true, Since: noon}, 0
	for now := noon; now.Before(noon.Add(10 * time.Minute)); now = now.Add(outage.ProbeInterval(now)) {
		g.Expect(outage.ProbeInterval(now)).To(And(BeNumerically(">=", time.Second), BeNumerically("<", 10*time.Second)))
		probes++
	}
	g.Expect(probes).To(BeNumerically("<", 80))
}

func TestUntriedTasksProbeFirstAndThoseWithOneAttemptLast(t *testing.T) {
	priority := func(attempts, maxAttempts int32) ProbePriority {
		task := newTask()
		task.Status.Run, task.Status.Attempts, task.Spec.Retry.MaxAttempts = 1, attempts, maxAttempts
		return ProbePriorityOf(task)
	}
	g := NewWithT(t)
	g.Expect(priority(0, 6)).To(And(Equal(priority(0, 2)), BeNumerically(">", priority(1, 6))))
	g.Expect(priority(1, 6)).To(And(Equal(priority(9, 6)), BeNumerically(">", priority(0, 1))))
}

func TestWaitingForADestinationHasAnEnd(t *testing.T) {
	const day, never = 24 * time.Hour, time.Duration(-1)
	spec, down := &v1alpha1.DestinationSpec{RetryForSeconds: new(int32(600))}, Outage{Unreachable: true, Since: noon}
	for name, c := range map[string]struct {
		destination Destination
		retryFor    time.Duration
		own         *int32
		want        time.Duration
	}{
		"missing":                {want: day},
		"missing, with the flag": {retryFor: time.Hour, want: time.Hour},
		"broken":                 {destination: Destination{Spec: spec, Broken: "no key"}, retryFor: time.Hour, want: 10 * time.Minute},
		"broken, no waiting":     {destination: Destination{Spec: spec, Broken: "no key"}, own: new(int32(0)), want: 0},
		"unreachable":            {destination: Destination{Spec: spec, Outage: down}, want: 10 * time.Minute},
		"unreachable, own limit": {destination: Destination{Spec: spec, Outage: down}, own: new(int32(5)), want: 5 * time.Second},
		"unreachable, sent":      {destination: Destination{Spec: spec, Outage: down}, own: new(int32(0)), want: never},
		"healthy":                {destination: Destination{Spec: spec}, want: never},
		"not listed yet":         {destination: Destination{Unknown: true}, want: never},
		"suspended":              {destination: Destination{Spec: &v1alpha1.DestinationSpec{Suspend: true}, Broken: "no key", Outage: down}, want: never},
	} {
		t.Run(name, func(t *testing.T) {
			g, task := NewWithT(t), newTask()
			c.destination.Name, task.Spec.Retry.ForSeconds = "billing", c.own
			policy := Policy{RetryFor: c.retryFor, Destination: c.destination}
			next(policy, task, noon.Add(-time.Second))
			if c.want == never {
				g.Expect(policy.Next(task, noon.Add(100*day))).To(And(HaveField("Change", BeNil()), HaveField("Probe", false)))
				return
			}
			end := noon.Add(c.want)
			g.Expect(policy.Next(task, end.Add(-time.Microsecond))).To(And(HaveField("Change", BeNil()), HaveField("ChangeAt", BeTemporally("==", end))))
			next(policy, task, end)
			g.Expect(Summary(&task.Status).Reason).To(Equal(v1alpha1.ReasonDestinationUnavailable))
			g.Expect(stalled(task)).To(BeTrue())
		})
	}
}

func TestEachFailureOwesOneNoticeAndAFailedNoticeNone(t *testing.T) {
	g := NewWithT(t)
	policy := Policy{Destination: Destination{Name: "billing", Spec: &v1alpha1.DestinationSpec{OnFailure: &v1alpha1.OnFailure{URL: "http://127.0.0.1/"}}}}
	end := func(task *Task, result *outcome.Outcome) *v1alpha1.PendingNotice {
		attempt(task, noon, nil)
		task.Status = policy.Finish(task, "id", result, noon).Status
		if owed := task.Status.PendingNotices; len(owed) > 0 {
			return &owed[len(owed)-1]
		}
		return nil
	}
	g.Expect(end(newTask(), success)).To(BeNil())
	g.Expect(end(newTask(), unavailable)).To(BeNil())
	notice := newTask()
	notice.Labels = map[string]string{v1alpha1.LabelNotice: "true"}
	g.Expect(end(notice, notFound)).To(BeNil())

	task := newTask()
	task.Spec.TTLSecondsAfterFinished = new(int32(0))
	first := end(task, notFound)
	g.Expect(first).To(And(Not(BeNil()), Equal(end(newTask(), notFound))), "every operator derives the same name")
	g.Expect(policy.Next(task, noon.Add(time.Hour)).Action).To(Equal(None))
	task.Status = Notified(task, first.Name).Status
	g.Expect(policy.Next(task, noon.Add(time.Hour)).Action).To(Equal(Delete))

	edit(task, func(spec *Spec) { spec.Run++ })
	g.Expect(end(task, notFound).Name).NotTo(Equal(first.Name))
	g.Expect(Notified(task, first.Name)).To(BeNil())
}
