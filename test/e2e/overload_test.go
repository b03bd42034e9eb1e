//go:build e2e

package e2e

import (
	"net/http"
	"strings"
	"sync"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/test/rig"
)

func TestFloodOfCreatesIsStoredOrRefusedButNeverBoth(t *testing.T) {
	const clients, batchLines = 2500, 100
	s := rig.NewCluster(t).NewSpace(t) // not parallel, as it takes the whole machine
	api, header := s.REST("--auth=kubernetes"), rig.Bearer(s.User("ann", "create", "tasks"))
	var (
		flood   sync.WaitGroup
		replies = make([]rig.Reply, clients)
		full    = make(chan struct{})
	)
	sayFull := sync.OnceFunc(func() { close(full) })
	for i := range replies {
		flood.Go(func() {
			if replies[i] = api.Do("POST", "/tasks/new", webhookOrder, header...); replies[i].Status != http.StatusCreated {
				sayFull()
			}
		})
	}
	defer flood.Wait()
	s.Eventually(full).Should(BeClosed(), "the flood should fill the queue")
	api.Get("/readyz")
	results := batch(api, strings.Repeat(webhookOrder+"\n", batchLines), header...)
	flood.Wait()

	s.Expect(results).To(And(HaveLen(batchLines), HaveEach(HaveField("Msg", ""))))
	created := 0
	for _, reply := range replies {
		if reply.Status == http.StatusCreated {
			created++
		} else {
			s.Expect(reply).To(And(rig.Refuse(503, "nothing was stored"), HaveField("Header", HaveKey("Retry-After"))))
		}
	}
	s.Expect(created).To(BeNumerically(">", 64))
	s.Expect(len(s.List())).To(Equal(created + batchLines))
}
