package compat

import (
	"encoding/json"
	"time"

	. "github.com/onsi/gomega"
	"k8s.io/apimachinery/pkg/api/meta"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/test/rig"
)

const (
	// HashSecret is what every recorded hash Task hashes.
	HashSecret = "hunter2"
	// distantYear and later is for Tasks that are never due in a test.
	distantYear = 2080
)

// Outcome is what became of the stored objects, once all but the distant Tasks had run.
type Outcome struct {
	Results    map[string]Result `json:"results"`
	Deliveries []Delivery        `json:"deliveries"`
	// Replies are those of GET /tasks/{id}, by id.
	Replies   map[string]json.RawMessage `json:"replies"`
	CronTasks map[string]CronResult      `json:"cronTasks,omitempty"`
	// Destinations has the reason of each one's condition Ready.
	Destinations map[string]string `json:"destinations,omitempty"`
}

// Result is the part of a status that does not depend on when the Task ran.
type Result struct {
	State       v1alpha1.State `json:"state"`
	Reason      string         `json:"reason"`
	Run         int32          `json:"run"`
	WebhookID   string         `json:"webhookID,omitempty"`
	Destination string         `json:"destination,omitempty"`
}

func isDistant(task *v1alpha1.Task) bool { return lifecycle.Due(task).Year() >= distantYear }

// Finish lets a running operator work off the stored objects. The receiver had earlier requests before it started.
func (r *Recording) Finish(s *rig.Space, api *rig.REST, receiver *rig.Receiver, earlier int) Outcome {
	s.T.Helper()
	for name := range r.Tasks {
		s.Expect(time.Now()).To(BeTemporally(">", r.Task(s, name).CreationTimestamp.Time), "this machine's clock is behind the recording")
	}
	outcome := Outcome{Results: map[string]Result{}, Replies: map[string]json.RawMessage{}, CronTasks: r.finishCronTasks(s)}
	r.finishTasks(s)
	s.Pass(rig.In(0))

	for _, listed := range comparedTasks(s) {
		task := s.AwaitStatus(listed.Name, HaveField("Conditions", Not(BeEmpty())))
		status := &task.Status
		outcome.Results[task.Name] = Result{
			State: status.State, Reason: lifecycle.Summary(status).Reason, Run: status.Run, WebhookID: status.WebhookID, Destination: status.Destination,
		}
		s.Eventually(api.Get).WithArguments("/tasks/" + task.Name).Should(ContainSubstring(`"state":%q`, status.State))
		outcome.Replies[task.Name] = json.RawMessage(api.Get("/tasks/" + task.Name))
		if task.Spec.Hash != nil && status.State == v1alpha1.StateDone && status.Attempts > 0 {
			s.Expect(rig.HashMatches(status.Hash, HashSecret)).To(BeTrue(), "the hash of %s", task.Name)
		}
	}
	outcome.Destinations = r.readiness(s)
	outcome.Deliveries = r.deliveries(receiver.Arrivals()[earlier:])
	return outcome
}

// finishTasks waits for the Tasks that may run. It then checks that the paused ones have not, and resumes them.
func (r *Recording) finishTasks(s *rig.Space) {
	s.T.Helper()
	var paused []v1alpha1.Task
	for _, task := range comparedTasks(s) {
		if task.Spec.Suspend || r.hasSuspendedDestination(s, &task) {
			paused = append(paused, task)
		} else if !isDistant(&task) {
			s.AwaitStatus(task.Name, HaveField("State", BeElementOf(v1alpha1.StateDone, v1alpha1.StateFailed)))
		}
	}
	for _, task := range paused {
		s.Expect(s.Get(task.Name).Status).To(And(HaveField("State", v1alpha1.StateTodo), HaveField("Attempts", BeZero())), "%s is suspended", task.Name)
		const resume = `{"spec":{"suspend":false}}`
		if task.Spec.Suspend {
			s.Expect(s.Patch(task.Name, resume)).To(Succeed())
		} else {
			s.Expect(s.PatchDestination(task.Spec.Webhook.Destination, resume)).To(Succeed())
		}
		s.Await(task.Name, v1alpha1.StateDone)
	}
}

func (r *Recording) hasSuspendedDestination(s *rig.Space, task *v1alpha1.Task) bool {
	if task.Spec.Webhook == nil {
		return false
	}
	stored, found := r.Destinations[task.Spec.Webhook.Destination]
	return found && rig.Decode[v1alpha1.Destination](s.T, string(stored)).Spec.Suspend
}

// readiness waits until the operator has checked each Destination, and has seen the end of any outage.
func (r *Recording) readiness(s *rig.Space) map[string]string {
	s.T.Helper()
	reasons := map[string]string{}
	for name := range r.Destinations {
		reachable := s.AwaitCondition(name, v1alpha1.ConditionReachable, v1alpha1.ReasonReachable)
		status := rig.Decode[v1alpha1.Destination](s.T, string(ReadObjects(s, "destinations")[name])).Status
		ready := meta.FindStatusCondition(status.Conditions, v1alpha1.ConditionReady)
		s.Expect(ready).To(HaveValue(HaveField("ObservedGeneration", reachable.ObservedGeneration)))
		reasons[name] = ready.Reason
	}
	return reasons
}

// ExpectSameOutcome checks that the present programs did what the released ones did, and left finished Tasks alone.
func (r *Recording) ExpectSameOutcome(s *rig.Space, got Outcome) {
	s.T.Helper()
	s.Expect(got.Deliveries).To(BeComparableTo(r.Outcome.Deliveries))
	s.Expect(got.Results).To(BeComparableTo(r.Outcome.Results))
	for name := range r.CronTasks {
		s.Expect(got.CronTasks[name]).To(Equal(r.Outcome.CronTasks[name]), "CronTask %s", name)
	}
	for name := range r.Destinations {
		s.Expect(got.Destinations[name]).To(Equal(r.Outcome.Destinations[name]), "Destination %s", name)
	}
	for name, reply := range r.Outcome.Replies {
		s.Expect([]byte(got.Replies[name])).To(MatchJSON([]byte(reply)))
	}
	for name, stored := range r.Tasks {
		if task := r.Task(s, name); lifecycle.State(lifecycle.NewTask(task)).Finished() && !followsCalendar(task.Spec.Webhook) {
			s.Expect(lost(s, "Task", name, stored)).To(BeEmpty(), "lost from Task %s", name)
		}
	}
}
