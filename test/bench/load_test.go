//go:build e2e

package bench

import (
	"crypto/rand"
	"flag"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

var noticeEach = flag.Duration("notice", 12*time.Millisecond, "time enough for each Task of a burst to be stored, seen and claimed")

const body = `{"account": 42}`

// load is a number of webhooks that fall due at a pace, or all at once if that is zero.
type load struct {
	count int
	pace  time.Duration
}

func steady() load { return load{sized(500), 20 * time.Millisecond} }

func (l load) due(first time.Time, i int) time.Time {
	// The odd microseconds keep the times from beating with anybody's timer.
	return first.Add(time.Duration(i)*l.pace + min(l.pace, time.Duration(i*379%1000)*time.Microsecond))
}

// stopwatch is a receiver that notes how late each request is. Its path is when it was due.
type stopwatch struct {
	*httptest.Server
	mu       sync.Mutex
	lateness []time.Duration
	signed   int
	want     int
	full     chan struct{}
}

func newStopwatch(t testing.TB, want int) *stopwatch {
	w := &stopwatch{want: want, full: make(chan struct{})}
	w.Server = httptest.NewServer(w)
	t.Cleanup(w.Close)
	return w
}

func (w *stopwatch) url(due time.Time) string { return fmt.Sprint(w.URL, "/", due.UnixMicro()) }

func (w *stopwatch) ServeHTTP(_ http.ResponseWriter, r *http.Request) {
	late := time.Since(time.UnixMicro(rig.Must(strconv.ParseInt(r.URL.Path[1:], 10, 64))))
	w.mu.Lock()
	defer w.mu.Unlock()
	if r.Header.Get("Webhook-Signature") != "" {
		w.signed++
	}
	if w.lateness = append(w.lateness, late); len(w.lateness) == w.want {
		close(w.full)
	}
}

// await does not poll, as that would take processor time from what is measured.
func (w *stopwatch) await(t testing.TB) []time.Duration {
	t.Helper()
	select {
	case <-w.full:
	case <-time.After(patience):
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	NewWithT(t).Expect(len(w.lateness)).To(Equal(w.want), "each webhook arrives once")
	NewWithT(t).Expect(quantile(w.lateness, 0)).To(BeNumerically(">=", 0), "none is early")
	return w.lateness
}

func webhook(due time.Time, url string) *v1alpha1.Task {
	task := rig.Webhook(strings.ToLower(rand.Text()), due, url)
	task.Spec.Webhook.Body = body
	return task
}

// createAll returns how long it took.
func createAll(s *rig.Space, count int, task func(i int) *v1alpha1.Task) time.Duration {
	return timeAll(s.T, count, func(i int) error {
		_, err := s.Tasks.Create(s.T.Context(), task(i), metav1.CreateOptions{})
		return err
	})
}

// waiting is a Task that is not due during a benchmark.
func waiting(i int) *v1alpha1.Task {
	return webhook(rig.In(24*time.Hour+time.Duration(i)*time.Second), "http://127.0.0.1/hooks/trial")
}

// schedule creates the load's Tasks, the first of them due at a time.
func (l load) schedule(s *rig.Space, first time.Time) *stopwatch {
	w := newStopwatch(s.T, l.count)
	createAll(s, l.count, func(i int) *v1alpha1.Task { return webhook(l.due(first, i), w.url(l.due(first, i))) })
	s.Expect(time.Now()).To(BeTemporally("<", first), "the Tasks were not stored in time")
	return w
}

// post is schedule through REST. The first Task is due as soon as the load can have been stored and claimed.
func (l load) post(api *rig.REST, w *stopwatch) *stopwatch {
	first := rig.In(l.notice())
	timeAll(api.T, l.count, func(i int) error {
		due := l.due(first, i)
		_, err := post(api, "/tasks/new", strings.NewReader(rig.WebhookOrder(due, w.url(due), body)), http.StatusCreated)
		return err
	})
	NewWithT(api.T).Expect(time.Now()).To(BeTemporally("<", first), "the Tasks were not stored in time")
	return w
}

// notice is how long before its first Task a load is posted. A burst has all its claims to make by then too.
func (l load) notice() time.Duration {
	if l.pace > 0 {
		return settling(l.count)
	}
	return 2*time.Second + time.Duration(l.count)**noticeEach
}

// settling is time enough for count Tasks to be stored and seen.
func settling(count int) time.Duration {
	return 2*time.Second + time.Duration(count)*10*time.Millisecond
}

// awaitSeen waits until an operator has seen the Tasks. It sees them in order of time, so one that is due last tells.
func awaitSeen(s *rig.Space) {
	last := s.Create(waiting(1e6)).Name
	s.Eventually(func() int64 { return s.Get(last).Status.ObservedGeneration }, patience, 200*time.Millisecond).Should(BeEquivalentTo(1))
}
