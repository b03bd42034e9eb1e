//go:build e2e

package bench

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

// bulkRoute is a bulk request for the Tasks of storeFailed, and the call that it makes for each.
type bulkRoute struct {
	method, path string
	call         func(*rig.Space, *v1alpha1.Task) error
}

var (
	bulkResend = bulkRoute{http.MethodPost, "/tasks/resend", func(s *rig.Space, task *v1alpha1.Task) error {
		patch := fmt.Appendf(nil, `{"metadata":{"resourceVersion":%q},"spec":{"resend":%d}}`, task.ResourceVersion, task.Spec.Resend+1)
		_, err := s.Tasks.Patch(s.T.Context(), task.Name, types.MergePatchType, patch, metav1.PatchOptions{})
		return err
	}}
	bulkDelete = bulkRoute{http.MethodDelete, "/tasks", func(s *rig.Space, task *v1alpha1.Task) error {
		return s.Tasks.Delete(s.T.Context(), task.Name, metav1.DeleteOptions{
			Preconditions: &metav1.Preconditions{UID: &task.UID, ResourceVersion: &task.ResourceVersion},
		})
	}}
)

// send acts on count Tasks of a group, and returns how long that took.
func (r bulkRoute) send(api *rig.REST, group string, count int) time.Duration {
	g, start := NewWithT(api.T), time.Now()
	reply, err := api.Client.Do(rig.Must(http.NewRequestWithContext(api.T.Context(), r.method, api.URL+r.path+"?labels=group="+group, nil)))
	g.Expect(err).NotTo(HaveOccurred())
	defer func() { _ = reply.Body.Close() }()
	lines, took := string(rig.Must(io.ReadAll(reply.Body))), time.Since(start)
	g.Expect([]int{strings.Count(lines, `"id"`), strings.Count(lines, `"msg"`)}).To(Equal([]int{count, 0}), "%.300s", lines)
	return took
}

// storeFailed stores a group of Tasks that fail at each attempt.
func storeFailed(s *rig.Space, api *rig.REST, group string, count, bodySize int) {
	url := rig.NewReceiver(s.T, rig.Status(http.StatusBadRequest)).URL
	createAll(s, count, func(int) *v1alpha1.Task {
		task := webhook(rig.In(0), url)
		task.Labels, task.Spec.Webhook.Body = map[string]string{"group": group}, strings.Repeat("x", bodySize)
		return task
	})
	awaitFailed(api, group, count)
}

func awaitFailed(api *rig.REST, group string, count int) {
	NewWithT(api.T).Eventually(func() int {
		return strings.Count(rig.Must(rig.Fetch(api.URL+"/tasks?state=failed&labels=group="+group)), `"id"`)
	}, patience, 200*time.Millisecond).Should(Equal(count))
}

// amidDueTasks runs act while ten webhooks a second fall due. It returns how late the latest was.
func amidDueTasks(api *rig.REST, seconds int, act func() time.Duration) (took, latest time.Duration) {
	l := load{sized(10 * seconds), 100 * time.Millisecond}
	begin := time.After(l.notice())
	w := l.post(api, newStopwatch(api.T, l.count))
	<-begin
	took = act()
	if !testing.Short() {
		NewWithT(api.T).Expect(took).To(BeNumerically("<", time.Duration(l.count)*l.pace), "Tasks fell due for all that time")
	}
	return took, quantile(w.await(api.T), 1)
}

// BenchmarkBulk has the operator at work on what is resent, for the route and for the bare calls alike.
func BenchmarkBulk(b *testing.B) {
	const seconds = 30
	s, count := rig.NewCluster(b).NewSpace(b), sized(2000)
	s.Operator()
	api := s.REST()
	storeFailed(s, api, "bare", count, len(body))
	storeFailed(s, api, "rest", count, len(body))
	header(fmt.Sprint(count, " failed Tasks"), "through REST", "API server's own", "target", "latest due Task meanwhile")
	for _, route := range []bulkRoute{bulkResend, bulkDelete} {
		tasks := rig.Must(s.Tasks.List(b.Context(), metav1.ListOptions{LabelSelector: "group=bare"})).Items
		own, _ := amidDueTasks(api, seconds, func() time.Duration {
			return timeAll(b, count, func(i int) error { return route.call(s, &tasks[i]) })
		})
		if route.method == http.MethodPost {
			awaitFailed(api, "bare", count)
		}
		took, latest := amidDueTasks(api, seconds, func() time.Duration { return route.send(api, "rest", count) })
		if route.method == http.MethodPost {
			awaitFailed(api, "rest", count)
		}
		row(route.method+" "+route.path, rate(count, took), rate(count, own), atLeast(b, own, took, 0.8),
			brief(latest)+", at most 1 s: "+verdict(b, latest <= time.Second))
	}
}

func BenchmarkBulkMemory(b *testing.B) {
	// The margin is for the replies in flight and their garbage. It is well below the sum of the bodies.
	const bodySize, marginMiB = 128 << 10, 40
	count := sized(600)
	peak := func(bodySize int) float64 {
		return scoped(b, func(t testing.TB) float64 {
			s := rig.NewCluster(t).NewSpace(t)
			operator := s.Operator()
			storeFailed(s, s.REST(), "rest", count, bodySize)
			operator.Kill()
			api := s.REST()
			bulkResend.send(api, "rest", count)
			bulkDelete.send(api, "rest", count)
			return peakMiB(api.Process)
		})
	}
	small, large := peak(1), peak(bodySize)
	header(fmt.Sprint(count, " Tasks resent and deleted"), "bodies of 1 byte", "bodies of 128 KiB", "target")
	row("sidecar's peak memory", mib(small), mib(large), "at most "+mib(marginMiB)+" more: "+verdict(b, large <= small+marginMiB))
}

// findable is a waiting Task with labels and a URL of its own.
func findable(i int) *v1alpha1.Task {
	task := waiting(i)
	task.Labels = map[string]string{"customer": fmt.Sprint(i % 5000), "plan": "trial"}
	task.Spec.Webhook.URL += fmt.Sprint("/", i)
	return task
}

// findRows times the reads of a store that is full of findable Tasks. Each filter matches few, so it has to look at all.
func findRows(b *testing.B, s *rig.Space, api *rig.REST) {
	const limit = 200 * time.Millisecond
	s.Destination("other", v1alpha1.DestinationSpec{URLPrefix: "http://127.0.0.1/hooks/other"})
	s.Eventually(api.Get).WithArguments("/destinations").Should(ContainSubstring("other"))
	for _, path := range []string{"/tasks?limit=100&labels=customer=1", "/tasks?limit=100&q=nowhere", "/tasks?limit=100&destination=other", "/overview"} {
		var times []time.Duration
		for range 5 {
			start := time.Now()
			rig.Must(rig.Fetch(api.URL + path))
			times = append(times, time.Since(start))
		}
		took := quantile(times, 0.5)
		row("GET "+path, brief(took), "under "+brief(limit)+": "+verdict(b, took < limit))
	}
	// A bulk request asks the API server for the version of each Task that its labels and its state leave in.
	for filter, limit := range map[string]time.Duration{"labels=customer=1": time.Second, "q=nowhere": 15 * time.Second} {
		start := time.Now()
		s.Expect(api.Do(http.MethodDelete, "/tasks?dry_run=true&"+filter, "").Status).To(Equal(http.StatusOK))
		took := time.Since(start)
		row("DELETE /tasks?dry_run=true&"+filter, brief(took), "under "+brief(limit)+": "+verdict(b, took < limit))
	}
	row("sidecar's peak memory", mib(peakMiB(api.Process)), "")
	s.Kubectl("", "delete", "destination", "other")
}
