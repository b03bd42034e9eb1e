//go:build e2e

package operator

import (
	"context"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-logr/logr"
	. "github.com/onsi/gomega"
	"k8s.io/client-go/tools/record"

	"github.com/tasker-operator/tasker/internal/action"
	"github.com/tasker-operator/tasker/internal/action/webhook"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/operator/cache"
	"github.com/tasker-operator/tasker/internal/operator/executor"
	"github.com/tasker-operator/tasker/internal/operator/status"
	"github.com/tasker-operator/tasker/internal/sender"
	"github.com/tasker-operator/tasker/test/rig"
)

// manualRules claim an hour ahead, by a clock that moves only when the test sets it.
type manualRules struct {
	now       atomic.Pointer[time.Time]
	leaseLost atomic.Bool
}

func (r *manualRules) Now() time.Time { return *r.now.Load() }
func (r *manualRules) Leading() bool  { return !r.leaseLost.Load() }
func (r *manualRules) Stopping() bool { return false }
func (r *manualRules) Policy() lifecycle.Policy {
	return lifecycle.Policy{ClaimAhead: time.Hour}
}

// executorAlone has a cache and no controller. To it, the reconciler is for ever behind the cache.
func executorAlone(s *rig.Space, rules executor.Leader) *executor.Executor {
	api := s.Cluster.API
	client := sender.NewSender(sender.Options{Now: rules.Now})
	destinations := trackDestinations(s, client, rules.Now)
	actions := action.Set{&webhook.Action{Sender: client, Destinations: destinations, Slots: action.Limits{Total: 1, PerHost: 1}, Now: rules.Now}}
	tasks := cache.NewTasks(api, []string{s.Namespace}, nil, actions, logr.Discard())
	e := executor.New(executor.Config{
		Leader: rules, Actions: actions, Tasks: tasks, Log: logr.Discard(),
		Status: status.NewWriter(api, actions, &record.FakeRecorder{}, logr.Discard()),
	})
	ctx, cancel := context.WithCancel(context.Background())
	var following sync.WaitGroup
	following.Go(func() { _ = tasks.Start(ctx) }) // neither returns an error
	following.Go(func() { _ = destinations.Start(ctx) })
	s.T.Cleanup(func() {
		e.Drain(func() bool { return false })
		client.Close()
		cancel()
		following.Wait()
	})
	s.Eventually(destinations.IsCurrent).WithArguments(s.Namespace).Should(BeTrue())
	return e
}

func TestTaskClaimedAheadIsNotSentAfterAChangeThatTheReconcilerHasNotSeen(t *testing.T) {
	secondGeneration := HaveField("Generation", int64(2))
	for name, test := range map[string]struct {
		patch              string
		deleted, leaseLost bool
		cached             OmegaMatcher
		requests           int
	}{
		"only labelled": {patch: `{"metadata":{"labels":{"a":"b"}}}`, cached: HaveField("Labels", HaveKey("a")), requests: 1},
		"suspended":     {patch: `{"spec":{"suspend":true}}`, cached: secondGeneration},
		"replaced":      {patch: `{"spec":{"run":2,"webhook":{"body":"new"}}}`, cached: secondGeneration},
		"deleted":       {deleted: true, cached: BeNil()},
		"being deleted": {patch: `{"metadata":{"finalizers":["example.com/keep"]}}`, deleted: true, cached: HaveField("DeletionTimestamp", Not(BeNil()))},
		"lease lost":    {leaseLost: true, cached: Not(BeNil())},
	} {
		t.Run(name, func(t *testing.T) {
			var rules manualRules
			rules.now.Store(new(time.Now()))
			s, receiver, due := space(t), rig.NewReceiver(t), rig.In(30*time.Minute)
			e, key := executorAlone(s, &rules), cluster.KeyOf(s.Create(rig.Webhook("a", due, receiver.URL)))
			s.Eventually(e.Tasks.Get).WithArguments(key).ShouldNot(BeNil())
			task := e.Tasks.Get(key)
			e.Enqueue(task, rules.Policy().Next(&task.Task, rules.Now()))
			s.Await("a", inProgress)

			if test.patch != "" {
				s.Expect(s.Patch("a", test.patch)).To(Succeed())
			}
			if test.deleted {
				s.Expect(s.Delete("a")).To(Succeed())
			}
			rules.leaseLost.Store(test.leaseLost)
			s.Eventually(e.Tasks.Get).WithArguments(key).Should(test.cached)
			s.Expect(e.InFlight(key)).To(BeTrue(), "nothing has undone the claim before its time")

			rules.now.Store(&due)
			e.ClockStepped()
			s.Eventually(e.InFlight).WithArguments(key).Should(BeFalse())
			s.Expect(receiver.Count()).To(Equal(test.requests))
			if test.requests == 0 && !test.deleted {
				s.Expect(s.Get("a").Status).To(unclaimed())
			}
		})
	}
}
