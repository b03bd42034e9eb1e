//go:build e2e

package e2e

import (
	"sync"
	"testing"
	"time"

	"github.com/google/uuid"
	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/test/rig"
)

func key(text string) []string { return []string{"Idempotency-Key", text} }

func TestEightPostsOverTwoSidecarsMakeOneTask(t *testing.T) {
	s := space(t)
	sidecars := []*rig.REST{s.REST(), s.REST()}
	for name, order := range map[string]string{"webhook": webhookOrder, "hash": hashOrder} {
		var posts sync.WaitGroup
		ids := make([]string, 8)
		for i := range ids {
			posts.Go(func() { ids[i] = sidecars[i%2].New(order, key(name)...) })
		}
		posts.Wait()
		s.Expect(ids).To(HaveEach(uuid.MustParse(ids[0]).String()))
		for _, api := range sidecars {
			s.Expect(api.Get("/tasks/type/" + name)).To(ContainSubstring(ids[0]))
		}
	}
	s.Expect(s.List()).To(HaveLen(2))
	s.Expect(s.Secrets()).To(HaveLen(1))
}

func TestKeyHoldsAfterItsTimeAndInAFullStoreButNotForAnotherBody(t *testing.T) {
	s := space(t)
	s.Operator()
	api, due := s.REST("--max-tasks=1"), rig.In(2*time.Second)
	id := api.New(rig.HashOrder(due, "hunter2"), key("k")...)
	s.Expect(api.New(rig.HashOrder(due, "hunter2"), key("k")...)).To(Equal(id))
	s.Await(id, done)
	s.Expect(api.New(rig.HashOrder(due, "hunter2"), key("k")...)).To(Equal(id))
	for _, other := range []string{rig.HashOrder(due, "other"), hashOrder, webhookOrder} {
		s.Expect(api.Do("POST", "/tasks/new", other, key("k")...)).To(rig.Refuse(422, "Idempotency-Key"))
	}
	s.Expect(api.Get("/tasks/" + id)).To(ContainSubstring("hunter2"))
}

func TestKeyBelongsToItsCallerAndCoversABatch(t *testing.T) {
	s := space(t)
	api := s.REST("--auth=kubernetes")
	ann, bob := append(rig.Bearer(s.User("ann", "create", "tasks")), key("k")...), append(rig.Bearer(s.User("bob", "create", "tasks")), key("k")...)
	s.Expect(api.New(webhookOrder, ann...)).To(And(Not(Equal(api.New(webhookOrder, bob...))), Equal(api.New(webhookOrder, append(rig.Bearer(s.Token("ann")), key("k")...)...))))

	lines := webhookOrder + "\n" + webhookOrder
	s.Expect(batch(api, lines, ann...)).To(And(HaveExactElements(stored(1), stored(2)), Equal(batch(api, lines, ann...))))
	s.Expect(s.List()).To(HaveLen(4))
}
