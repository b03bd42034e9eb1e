//go:build e2e

package bench

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/watch"
	"k8s.io/client-go/tools/cache"
	watchtools "k8s.io/client-go/tools/watch"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

// cancellations is what became of the deletes and postponements that were made during a burst's lead.
type cancellations struct {
	api     *rig.REST
	clients sync.WaitGroup

	// mu guards the rest.
	mu       sync.Mutex
	took     []time.Duration
	accepted map[string]bool
	// refusals has the reply to each of the others.
	refusals []string
}

// cancel deletes a Task or postpones it, in the background.
func (c *cancellations) cancel(task *v1alpha1.Task, postpone bool) {
	method, change := http.MethodDelete, ""
	if postpone {
		method, change = http.MethodPatch, `{"delay_seconds": 3600}`
	}
	c.clients.Go(func() {
		start := time.Now()
		reply, err := c.api.Client.Do(rig.Must(http.NewRequest(method, c.api.URL+"/tasks/"+task.Name, strings.NewReader(change))))
		var text []byte
		if err == nil {
			text, err = io.ReadAll(reply.Body)
			_ = reply.Body.Close()
		}
		c.mu.Lock()
		defer c.mu.Unlock()
		c.took = append(c.took, time.Since(start))
		if err == nil && reply.StatusCode < 300 {
			c.accepted[task.Spec.Webhook.Body] = true
		} else {
			c.refusals = append(c.refusals, fmt.Sprint(string(text), err))
		}
	})
}

// postBurst stores webhooks whose bodies are their numbers.
func (c *cancellations) postBurst(t testing.TB, count int, due time.Time, url string) {
	timeAll(t, count, func(i int) error {
		_, err := post(c.api, "/tasks/new", strings.NewReader(rig.WebhookOrder(due, url, fmt.Sprint(i))), http.StatusCreated)
		return err
	})
}

// expectOnlyTheOthers waits for the webhooks of a burst that were not cancelled.
func (c *cancellations) expectOnlyTheOthers(s *rig.Space, receiver *rig.Receiver, count int) {
	receiver.Await(count - len(c.accepted))
	s.Pass(rig.In(0))
	s.Expect(receiver.Arrivals()).To(And(HaveLen(count-len(c.accepted)), HaveEach(HaveField("Body", Not(BeKeyOf(c.accepted))))))
}

// BenchmarkCancelDuringLead cancels every tenth Task of a burst as soon as it is claimed, while the API server
// is busy with the other claims. It cancels ten more at once, a second before their time.
func BenchmarkCancelDuringLead(b *testing.B) {
	s, receiver, l := rig.NewCluster(b).NewSpace(b), rig.NewReceiver(b), load{count: sized(1000)}
	if testing.Short() {
		s.Operator("--claim-ahead=1m") // a few would be claimed less than a second ahead
	} else {
		s.Operator()
	}
	c := &cancellations{api: s.REST(), accepted: map[string]bool{}}
	due := rig.In(l.notice() + 2*time.Second)
	lead, end := context.WithDeadline(b.Context(), due.Add(-time.Second))
	defer end()
	// A busy API server ends a watch that falls behind, so this one resumes.
	claims := rig.Must(watchtools.NewRetryWatcherWithContext(lead, rig.Must(s.Tasks.List(lead, metav1.ListOptions{})).ResourceVersion,
		&cache.ListWatch{WatchFuncWithContext: func(ctx context.Context, options metav1.ListOptions) (watch.Interface, error) {
			options.FieldSelector = "status.state=in_progress"
			return s.Tasks.Watch(ctx, options)
		}}))
	c.clients.Go(func() {
		var last []*v1alpha1.Task
		seen := map[string]bool{}
		for event := range claims.ResultChan() {
			if task, ok := event.Object.(*v1alpha1.Task); ok && !seen[task.Name] {
				if seen[task.Name] = true; len(seen)%10 == 1 {
					c.cancel(task, len(seen)%20 == 1)
				} else if len(seen)%100 == 2 {
					last = append(last, task)
				}
			}
		}
		for i, task := range last {
			c.cancel(task, i%2 == 1)
		}
	})
	c.postBurst(b, l.count, due, receiver.URL)
	c.clients.Wait()
	s.Expect(len(c.took)).To(BeNumerically(">", l.count/20), "under half of the burst was claimed a second ahead")

	c.expectOnlyTheOthers(s, receiver, l.count)
	refused, slowest := len(c.took)-len(c.accepted), quantile(c.took, 1)
	header(fmt.Sprint(len(c.took), " deletes and postponements during the lead of ", l.count), "figure", "target")
	row("refused", fmt.Sprint(refused), "none: "+verdict(b, refused == 0))
	row("the reply, p50", brief(quantile(c.took, 0.5)), "")
	row("the slowest reply", brief(slowest), "at most 1 s: "+verdict(b, slowest <= time.Second))
}

// BenchmarkCancelAThirdOfABurst cancels every third Task, one request each, at an even pace from 10 s to 1 s before their time.
func BenchmarkCancelAThirdOfABurst(b *testing.B) {
	s, receiver, l := rig.NewCluster(b).NewSpace(b), rig.NewReceiver(b), load{count: sized(3000)}
	window := 9 * time.Second
	if testing.Short() {
		window = time.Second
		s.Operator("--claim-ahead=1m")
	} else {
		s.Operator()
	}
	c := &cancellations{api: s.REST(), accepted: map[string]bool{}}
	first := rig.In(l.notice())
	due := first.Add(window + time.Second)
	c.postBurst(b, l.count, due, receiver.URL)
	tasks := s.List()
	for i := 0; i < len(tasks); i += 3 {
		<-time.After(time.Until(first.Add(window * time.Duration(i) / time.Duration(len(tasks)))))
		c.cancel(&tasks[i], false)
	}
	c.clients.Wait()

	c.expectOnlyTheOthers(s, receiver, l.count)
	s.Expect(c.refusals).NotTo(ContainElement(ContainSubstring("try again when")))
	arrivals := receiver.Arrivals()
	header(fmt.Sprint(len(c.took), " of ", l.count, " cancelled in the last 10 s"), "figure", "target")
	row("refused", fmt.Sprint(len(c.refusals)), "at most 5%: "+verdict(b, 20*len(c.refusals) <= len(c.took)))
	row("the reply, p50", brief(quantile(c.took, 0.5)), "")
	row("the slowest reply", brief(quantile(c.took, 1)), "")
	row("the latest of the others", brief(arrivals[len(arrivals)-1].At.Sub(due)), "")
}
