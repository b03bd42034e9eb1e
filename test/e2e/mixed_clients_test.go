//go:build e2e

package e2e

import (
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

// mixedClient is one of many callers of one sidecar.
type mixedClient struct {
	*rig.Space
	api   rig.REST
	token string
	// url answers 410 under /gone, and else 200.
	url string
}

// Every kind of request runs beside every other, so that make test-race meets what they share in the sidecar.
func TestClientsOfEveryKindShareOneSidecar(t *testing.T) {
	const rounds = 4
	s := alone(t)
	receiver := rig.NewReceiver(t, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/gone" {
			w.WriteHeader(http.StatusGone)
		}
	})
	s.Destination("shop", v1alpha1.DestinationSpec{URLPrefix: receiver.URL})
	s.User("shop", "get,list,create,patch,delete", "tasks,crontasks,destinations")
	s.Operator("--claim-ahead=2m")
	api := s.REST("--auth=kubernetes")

	// Each client has a subtest, as only a test's own goroutine may fail it, and a token that needs a review of its own.
	run := func(group *sync.WaitGroup, name string, work func(*mixedClient)) {
		group.Go(func() {
			t.Run(name, func(t *testing.T) {
				c := &mixedClient{Space: shared.Space(t, s.Namespace), api: *api, url: receiver.URL}
				c.api.T, c.token = t, c.Token("shop")
				work(c)
			})
		})
	}
	var writers, readers sync.WaitGroup
	for name, write := range map[string]func(*mixedClient, string){
		"creates": (*mixedClient).createTwice, "edits": (*mixedClient).editClaimed, "batches": (*mixedClient).batchAndCancel,
		"resends": (*mixedClient).resendFailed, "schedules": (*mixedClient).keepSchedule,
	} {
		for twin := range 2 {
			run(&writers, name, func(c *mixedClient) {
				for round := range rounds {
					write(c, fmt.Sprint(name, "-", twin, "-", round))
				}
			})
		}
	}
	written := make(chan struct{})
	for range 2 {
		run(&readers, "reads", func(c *mixedClient) { c.readUntil(written) })
	}
	writers.Wait()
	close(written)
	readers.Wait()
	s.Expect(receiver.Arrivals()).NotTo(ContainElement(HaveField("Body", "cancelled")))
}

// call repeats a request that finds the sidecar busy, and returns the body of a reply that must have a status.
func (c *mixedClient) call(status int, method, path, body string, header ...string) string {
	c.T.Helper()
	var reply rig.Reply
	c.Eventually(func() int {
		reply = c.api.Do(method, path, body, append(header, rig.Bearer(c.token)...)...)
		return reply.Status
	}).ShouldNot(Equal(http.StatusServiceUnavailable))
	c.Expect(reply.Status).To(Equal(status), "%s %s: %s", method, path, reply.Body)
	return reply.Body
}

func (c *mixedClient) create(path, body, key string) (id string) {
	c.T.Helper()
	return rig.Decode[struct{ ID string }](c.T, c.call(http.StatusCreated, "POST", path, body, "Idempotency-Key", key)).ID
}

func (c *mixedClient) order(delay int, path, body, label string) string {
	return fmt.Sprintf(`{"webhook": {"delay_seconds": %d, "url": %q, "body": %q, "labels": {"client": %q}}}`, delay, c.url+path, body, label)
}

func (c *mixedClient) createTwice(label string) {
	for i, order := range []string{c.order(0, "/", "sent", label), `{"hash": {"delay_seconds": 3600, "secret": "hunter2"}}`} {
		key := fmt.Sprint(label, i)
		id := c.create("/tasks/new", order, key)
		c.Expect(c.create("/tasks/new", order, key)).To(Equal(id))
		c.call(http.StatusOK, "GET", "/tasks/"+id, "")
	}
}

func (c *mixedClient) editClaimed(label string) {
	id := c.create("/tasks/new", c.order(110, "/", "cancelled", label), label)
	c.Await(id, inProgress)
	c.Eventually(func() rig.Reply { // on a busy machine, the operator may give the claim back too late for the first
		return c.api.Do("PATCH", "/tasks/"+id, `{"delay_seconds": 3600, "body": "edited"}`, rig.Bearer(c.token)...)
	}).Should(HaveField("Status", http.StatusOK))
	c.call(http.StatusOK, "POST", "/tasks/"+id+"/run", "")
	c.Await(id, done)
	c.call(http.StatusOK, "GET", "/tasks/"+id+"/status", "")
}

func (c *mixedClient) batchAndCancel(label string) {
	const lines = 8
	batch := strings.Repeat(c.order(3600, "/", "cancelled", label)+"\n", lines)
	c.Expect(strings.Count(c.call(http.StatusOK, "POST", "/tasks/batch", batch), `"id"`)).To(Equal(lines))
	c.Expect(strings.Count(c.call(http.StatusOK, "DELETE", "/tasks?labels=client="+label, ""), `"id"`)).To(Equal(lines))
	c.Expect(c.call(http.StatusOK, "GET", "/tasks?labels=client="+label, "")).To(MatchJSON("[]"))
}

func (c *mixedClient) resendFailed(label string) {
	id, filter := c.create("/tasks/new", c.order(0, "/gone", "refused", label), label), "?state=failed&labels=client="+label
	c.Eventually(func() string { return c.call(http.StatusOK, "GET", "/tasks"+filter, "") }).Should(ContainSubstring(id))
	c.Expect(c.call(http.StatusOK, "POST", "/tasks/resend"+filter, "")).To(MatchJSON(`{"id": "` + id + `"}`))
	c.AwaitStatus(id, HaveField("History", HaveLen(2)))
}

func (c *mixedClient) keepSchedule(label string) {
	id := c.create("/schedules", `{"schedule": "@yearly", "time_zone": "Europe/Berlin", "webhook": {"url": "`+c.url+`"}}`, label)
	c.call(http.StatusOK, "PATCH", "/schedules/"+id, `{"webhook": {"body": "edited"}}`)
	c.Await(c.create("/schedules/"+id+"/run", "", label), done)
	c.call(http.StatusOK, "GET", "/schedules/"+id, "")
	c.call(http.StatusNoContent, "DELETE", "/schedules/"+id, "")
}

func (c *mixedClient) readUntil(written <-chan struct{}) {
	for passes, pace := 0, time.Tick(100*time.Millisecond); ; passes++ {
		select {
		case <-written:
			c.Expect(passes).To(BeNumerically(">", 1), "the reads should have run beside the writes")
			return
		case <-pace:
		}
		for _, path := range []string{"/tasks?limit=5", "/tasks?destination=shop", "/tasks/state/todo", "/tasks/type/hash", "/overview",
			"/schedules", "/destinations", "/schedule-preview?schedule=@daily&time_zone=Asia/Tokyo"} {
			c.call(http.StatusOK, "GET", path, "")
		}
		c.Expect(c.api.Do("GET", "/tasks", "", rig.Bearer(fmt.Sprint("wrong-", passes))...).Status).To(
			BeElementOf(http.StatusUnauthorized, http.StatusServiceUnavailable))
	}
}
