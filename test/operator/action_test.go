//go:build e2e

package operator

import (
	"context"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-logr/logr/funcr"
	. "github.com/onsi/gomega"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/action"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/outcome"
	"github.com/tasker-operator/tasker/test/rig"
)

// bell is a whole action. It takes the Tasks with the label "bell", and fails each one's first attempt.
type bell struct{ rung atomic.Int32 }

func (b *bell) Type() v1alpha1.Type                { return "bell" }
func (b *bell) Limits() action.Limits              { return action.Limits{Total: 1, PerHost: 1} }
func (b *bell) Route(*lifecycle.Task) action.Route { return action.Route{} }

func (b *bell) NewRunner(task *v1alpha1.Task) (action.Runner, lifecycle.Terms) {
	if task.Labels["bell"] == "" {
		return nil, lifecycle.Terms{}
	}
	return b, lifecycle.Terms{Timeout: time.Second}
}

func (b *bell) Prepare(_ context.Context, task *action.Record) (action.Attempt, *outcome.Outcome) {
	return func(context.Context, time.Time) *outcome.Outcome {
		b.rung.Add(1)
		if task.Status.Attempts == 1 {
			return outcome.Retry(outcome.Timeout, "nobody heard it")
		}
		return &outcome.Outcome{Class: outcome.Done, Message: "rang for " + task.Whole.Labels["bell"]}
	}, nil
}

func TestExecutorRunsAnActionThatItHasNeverHeardOf(t *testing.T) {
	var own bell
	s, due := operated(t, func(o *setup) { o.ExtraActions = []action.Action{&own} }), rig.In(time.Second)
	task := rig.Hash("a", due)
	task.Labels = map[string]string{"bell": "lunch"}
	s.Create(task)

	status := s.Await("a", done).Status
	s.Expect(status).To(And(because("Succeeded", "rang for lunch"), HaveField("Type", v1alpha1.Type("bell")), HaveField("Hash", "")))
	s.Expect(status.StartTime.Time).To(notBefore(due))
	s.Expect(own.rung.Load()).To(BeEquivalentTo(2))
}

func TestTaskWithAnUnknownActionIsLeftAloneAndHarmsNoOther(t *testing.T) {
	t.Parallel()
	var logged rig.Buffer
	s := rig.NewCluster(t).NewSpace(t)
	// A later CRD would allow another action. To this operator, such a Task has none.
	s.Kubectl("", "patch", "crd", "tasks.tasker.dev", "--type=json", "-p",
		`[{"op": "remove", "path": "/spec/versions/0/schema/openAPIV3Schema/properties/spec/x-kubernetes-validations"}]`)
	task := rig.Hash("later", rig.In(0))
	task.Spec.Hash = nil
	s.Eventually(s.Tasks.Create).WithArguments(t.Context(), task, metav1.CreateOptions{}).ShouldNot(BeNil())
	operate(s, func(o *setup) {
		o.Log = funcr.New(func(_, line string) { _, _ = logged.Write([]byte(line)) }, funcr.Options{})
	})

	s.Kubectl("", "label", "task", "later", "seen=twice")
	s.Pass(rig.In(time.Second))
	s.Expect(s.Get("later").Status.ObservedGeneration).To(BeEquivalentTo(-1))
	s.Expect(strings.Count(logged.String(), "does not know the Task's action")).To(Equal(1))
}
