//go:build e2e

package bench

import (
	"context"
	"fmt"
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
		c.mu.Lock()
		defer c.mu.Unlock()
		if c.took = append(c.took, time.Since(start)); err == nil {
			_ = reply.Body.Close()
			if reply.StatusCode < 300 {
				c.accepted[task.Spec.Webhook.Body] = true
			}
		}
	})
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
	timeAll(b, l.count, func(i int) error {
		_, err := post(c.api, "/tasks/new", strings.NewReader(rig.WebhookOrder(due, receiver.URL, fmt.Sprint(i))), http.StatusCreated)
		return err
	})
	c.clients.Wait()
	s.Expect(len(c.took)).To(BeNumerically(">", l.count/20), "under half of the burst was claimed a second ahead")

	receiver.Await(l.count - len(c.accepted))
	s.Pass(rig.In(0))
	s.Expect(receiver.Arrivals()).To(And(HaveLen(l.count-len(c.accepted)), HaveEach(HaveField("Body", Not(BeKeyOf(c.accepted))))))
	refused, slowest := len(c.took)-len(c.accepted), quantile(c.took, 1)
	header(fmt.Sprint(len(c.took), " deletes and postponements during the lead of ", l.count), "figure", "target")
	row("refused", fmt.Sprint(refused), "none: "+verdict(b, refused == 0))
	row("the reply, p50", brief(quantile(c.took, 0.5)), "")
	row("the slowest reply", brief(slowest), "at most 1 s: "+verdict(b, slowest <= time.Second))
}
