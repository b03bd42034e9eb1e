//go:build e2e

package e2e

import (
	"net/http"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/test/rig"
)

func TestDelayCountsFromTheRequestToTheMillisecond(t *testing.T) {
	s := space(t)
	api := s.REST()
	// expectDelay sends a request that returns the id of its Task.
	expectDelay := func(delay time.Duration, send func() string) (id, shown string) {
		t.Helper()
		before := time.Now()
		id = send()
		after := time.Now()
		shown = rig.Decode[map[string]struct {
			ExecutionTime string `json:"execution_time"`
		}](t, api.Get("/tasks/"+id))["webhook"].ExecutionTime
		due := lifecycle.Due(s.Get(id))
		s.Expect(due).To(And(BeTemporally(">=", before.Add(delay)), BeTemporally("<=", after.Add(delay+time.Millisecond))))
		s.Expect(rig.Must(time.Parse(time.RFC3339, shown))).To(And(BeTemporally("==", due), BeTemporally("==", due.Truncate(time.Millisecond))))
		return id, shown
	}
	for _, seconds := range []int{0, 1, 3600} {
		order, delay := reminder("1", "127.0.0.1", seconds), time.Duration(seconds)*time.Second
		expectDelay(delay, func() string { return api.New(order) })
		expectDelay(delay, func() string { return batch(api, order)[0].ID })
	}

	order := reminder("1", "127.0.0.1", 60)
	id, shown := expectDelay(time.Minute, func() string { return api.New(order, key("k")...) })
	s.Expect(api.New(order, key("k")...)).To(Equal(id))
	s.Expect(api.Get("/tasks/"+id)).To(ContainSubstring(shown), "a repeat does not move the Task")
	for method, path := range map[string]string{"PATCH": "/tasks/" + id, "POST": "/tasks/" + id + "/run"} {
		expectDelay(time.Second, func() string {
			s.Expect(api.Do(method, path, `{"delay_seconds": 1}`).Status).To(Equal(http.StatusOK))
			return id
		})
	}
}

func TestDelayedTaskThatIsSlowToBeStoredIsNotStaleAndHasAnIDOfItsOwn(t *testing.T) {
	s, receiver := space(t), rig.NewReceiver(t)
	s.Operator("--stale-after=1s")
	api := watchedREST(s, func(r *http.Request) bool {
		if r.Method == http.MethodPost {
			<-time.After(2100 * time.Millisecond) // the creation time then is over a second past the request, even without its fraction
		}
		return true
	})
	for id := range storeMany(api, 2, reminder("1", receiver.URL, 0)) {
		s.Await(id, done)
	}
	s.Expect(receiver.Arrivals()[0].ID()).NotTo(Equal(receiver.Arrivals()[1].ID()))
}
