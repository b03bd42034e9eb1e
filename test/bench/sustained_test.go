//go:build e2e

package bench

import (
	"cmp"
	"flag"
	"fmt"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	"golang.org/x/sync/errgroup"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/test/rig"
)

var (
	sustainFor     = flag.Duration("sustain", 15*time.Minute, "how long a sustained load lasts")
	tasksPerSecond = flag.Int("tasks-per-second", 40, "the sustained rate of Tasks")
	cronTaskCount  = flag.Int("cron-tasks", 100, "how many CronTasks run every 5 s in a sustained load")
)

// tally is a receiver that hands out the lateness of the requests since it was last asked.
type tally struct {
	*httptest.Server
	mu       sync.Mutex
	lateness []time.Duration
}

func newTally(t testing.TB) *tally {
	r := &tally{}
	r.Server = httptest.NewServer(r)
	t.Cleanup(r.Close)
	return r
}

func (r *tally) ServeHTTP(_ http.ResponseWriter, request *http.Request) {
	late := time.Since(rig.Arrival{Header: request.Header}.Scheduled())
	r.mu.Lock()
	defer r.mu.Unlock()
	r.lateness = append(r.lateness, late)
}

func (r *tally) take() (lateness []time.Duration) {
	r.mu.Lock()
	defer r.mu.Unlock()
	lateness, r.lateness = r.lateness, nil
	return lateness
}

// sustained is a load that has begun, and what it may come to.
type sustained struct {
	name       string
	perSecond  int
	mostStored int
	mostLate   time.Duration
}

// judge prints a row for each minute. A load holds if all of it arrives on time, and finished Tasks do not pile up.
func (l sustained) judge(b *testing.B, s *rig.Space, operator *rig.Process, receiver *tally) {
	period, rounds := time.Minute, int(*sustainFor/time.Minute)
	if testing.Short() {
		period, rounds = 6*time.Second, 1
	}
	receiver.take()
	header(l.name, "arrived", "p50", "p99", "Tasks stored", "the control plane's CPU", "the operator's", "target")
	ticker := time.NewTicker(period)
	defer ticker.Stop()
	for round := range rounds {
		planeBefore, operatorBefore := cpuTime(s.Cluster.Process), cpuTime(operator)
		<-ticker.C
		lateness, stored := receiver.take(), countTasks(s)
		s.Expect(lateness).NotTo(BeEmpty())
		s.Expect(quantile(lateness, 0)).To(BeNumerically(">=", 0), "none is early")
		share := func(used time.Duration) string { return fmt.Sprintf("%.0f%%", 100*used.Seconds()/period.Seconds()) }
		keptUp := float64(len(lateness)) >= 0.9*float64(l.perSecond)*period.Seconds() && stored <= l.mostStored
		row(fmt.Sprint("minute ", round+1), fmt.Sprint(len(lateness)), brief(quantile(lateness, 0.5)), brief(quantile(lateness, 0.99)), fmt.Sprint(stored),
			share(cpuTime(s.Cluster.Process)-planeBefore), share(cpuTime(operator)-operatorBefore),
			fmt.Sprintf("at most %d stored, p99 under %s: %s", l.mostStored, brief(l.mostLate), verdict(b, keptUp && quantile(lateness, 0.99) < l.mostLate)))
	}
}

func countTasks(s *rig.Space) int {
	page := rig.Must(s.Tasks.List(s.T.Context(), metav1.ListOptions{Limit: 1}))
	return len(page.Items) + int(*cmp.Or(page.RemainingItemCount, new(int64)))
}

// BenchmarkSustainedTasks creates Tasks at an even rate, each due shortly and kept briefly.
func BenchmarkSustainedTasks(b *testing.B) {
	const ttlSeconds, notice = 30, 3 * time.Second
	s, receiver := rig.NewCluster(b).NewSpace(b), newTally(b)
	operator := s.Operator()
	var creates errgroup.Group
	stop := make(chan struct{})
	creates.Go(func() error {
		for tick := time.Tick(time.Second / time.Duration(*tasksPerSecond)); ; {
			select {
			case <-stop:
				return nil
			case <-tick:
			}
			task := webhook(rig.In(notice), receiver.URL)
			task.Spec.TTLSecondsAfterFinished = new(int32(ttlSeconds))
			creates.Go(func() error {
				_, err := s.Tasks.Create(b.Context(), task, metav1.CreateOptions{})
				return err
			})
		}
	})
	s.Eventually(receiver.take).ShouldNot(BeEmpty())
	sustained{
		name: fmt.Sprint(*tasksPerSecond, " Tasks a second"), perSecond: *tasksPerSecond,
		mostStored: 2 * ttlSeconds * *tasksPerSecond, mostLate: 100 * time.Millisecond,
	}.judge(b, s, operator, receiver)
	close(stop)
	s.Expect(creates.Wait()).To(Succeed())
}

// BenchmarkSustainedCronTasks has every CronTask fall due at the same moments.
func BenchmarkSustainedCronTasks(b *testing.B) {
	s, receiver, count := rig.NewCluster(b).NewSpace(b), newTally(b), *cronTaskCount
	if testing.Short() {
		count = sized(count)
	}
	operator := s.Operator()
	createCronTasks(s, count, "*/5 * * * * *", receiver.URL)
	s.Eventually(receiver.take).ShouldNot(BeEmpty())
	sustained{
		name: fmt.Sprint(count, " CronTasks every 5 s"), perSecond: count / 5, mostStored: 8 * count, mostLate: time.Second,
	}.judge(b, s, operator, receiver)
}
