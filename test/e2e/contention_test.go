//go:build e2e

package e2e

import (
	"fmt"
	"net/http"
	"path"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/test/rig"
)

// patchInACrowd has 20 clients each set a label of their own three times, through the sidecars in turn. It returns the statuses.
func patchInACrowd(path string, sidecars ...*rig.REST) []int {
	const clients, times = 20, 3
	var crowd sync.WaitGroup
	statuses := make([]int, clients*times)
	for client := range clients {
		crowd.Go(func() {
			for n := range times {
				statuses[client*times+n] = sidecars[client%len(sidecars)].Do("PATCH", path, fmt.Sprintf(`{"labels": {"client-%d": "%d"}}`, client, n)).Status
			}
		})
	}
	crowd.Wait()
	return statuses
}

func TestClientsThatPatchOneTaskTakeTurns(t *testing.T) {
	s := space(t)
	proxy := rig.NewCallProxy(t, s.Cluster, nil)
	api := s.REST("--kubeconfig", proxy.Kubeconfig)
	id := api.New(webhookOrder)
	s.Expect(patchInACrowd("/tasks/"+id, api)).To(HaveEach(http.StatusOK))
	s.Expect(len(slices.DeleteFunc(proxy.Methods(id), func(method string) bool { return method != "PATCH" }))).To(Equal(60), "no write met a conflict")

	s.Operator()
	id = api.New(webhookOrder)
	s.Expect(patchInACrowd("/tasks/"+id, api, s.REST())).To(HaveEach(http.StatusOK))
	s.Expect(s.Get(id).Labels).To(And(HaveLen(20), HaveEach("2")))
}

func TestClientsThatPatchOneScheduleTakeTurns(t *testing.T) {
	s := space(t)
	proxy := rig.NewCallProxy(t, s.Cluster, nil)
	api := s.REST("--kubeconfig", proxy.Kubeconfig)
	path := api.Do("POST", "/schedules", dailyOrder).Header.Get("Location")
	s.Expect(patchInACrowd(path, api)).To(HaveEach(http.StatusOK))
	s.Expect(proxy.Methods("/crontasks/")).To(HaveLen(2*60), "each is one read and one write")
}

func TestEndlessConflictIsNotBlamedOnTheControlPlane(t *testing.T) {
	s := space(t)
	s.Operator()
	for _, name := range []string{"patched", "resent", "deleted"} {
		s.Create(rig.Webhook(name, rig.In(0), rig.NewReceiver(t, rig.Status(400)).URL))
		s.Await(name, failed)
	}
	var rivals atomic.Int32
	api := watchedREST(s, func(r *http.Request) bool {
		if r.Method == http.MethodPatch || r.Method == http.MethodDelete {
			<-time.After(200 * time.Millisecond) // as a busy API server takes
			_ = s.Patch(path.Base(r.URL.Path), fmt.Sprintf(`{"metadata": {"labels": {"rival": "%d"}}}`, rivals.Add(1)))
		}
		return true
	})
	requests := [][3]string{{"PATCH", "/tasks/patched", `{"suspend": true}`}, {"POST", "/tasks/resent/resend"}, {"DELETE", "/tasks/deleted"}}
	replies := make(chan rig.Reply, len(requests))
	for _, request := range requests {
		go func() { replies <- api.Do(request[0], request[1], request[2]) }()
	}
	for range requests {
		s.Eventually(replies).Should(Receive(rig.Refuse(409, "someone else", "nothing was changed")))
	}
}
