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

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/action"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/lifecycle"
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
func (r *manualRules) Policy(*v1alpha1.Task) lifecycle.Policy {
	return lifecycle.Policy{ClaimAhead: time.Hour}
}

// executorAlone has a cache and no controller. To it, the reconciler is for ever behind the cache.
func executorAlone(s *rig.Space, rules executor.Rules) *executor.Executor {
	api := s.Cluster.API
	tasks := cluster.NewCache(api, cluster.CacheOptions[v1alpha1.Task]{Resource: "tasks", Namespaces: []string{s.Namespace}, Transform: cluster.SlimTask})
	client := sender.NewSender(sender.Options{Now: rules.Now})
	destinations := cluster.NewDestinations(api, []string{s.Namespace}, func(func(string, *v1alpha1.Webhook) bool) {})
	actions := action.NewBuilder(action.Config{API: api, Sender: client, Destinations: destinations, Now: rules.Now})
	e := executor.New(executor.Config{
		Limits: executor.Limits{MaxWebhooks: 1, MaxWebhooksPerHost: 1, MaxHashes: 1}, Rules: rules, Tasks: tasks,
		Status: status.NewWriter(api, &record.FakeRecorder{}, logr.Discard()), Actions: actions, Log: logr.Discard(),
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
			e.Enqueue(task, rules.Policy(task).Next(task, rules.Now()))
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
