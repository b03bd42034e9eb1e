//go:build e2e

package bench

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	"k8s.io/client-go/rest"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

func BenchmarkBacklog(b *testing.B) {
	b.Run("10k", func(b *testing.B) { backlog(b, sized(10_000), true) })
	b.Run("100k", func(b *testing.B) { backlog(b, sized(100_000), false) })
}

func backlog(b *testing.B, count int, judgeP99 bool) {
	uncache(b, rig.Path("bin", "tasker"), rig.Path("bin", "tasker-controlplane"))
	s := rig.NewCluster(b).NewSpace(b)
	// The sidecar starts first, so that no list of its own is in the control plane's first peak.
	operator, api := s.Operator(), s.REST("--max-tasks", fmt.Sprint(2*count+runCount()*steady().count))
	createAll(s, count, findable)
	awaitSeen(s)

	header(fmt.Sprint(count, " waiting"), "figure", "target")
	idle, before := time.Duration(sized(2000))*10*time.Millisecond, cpuTime(operator)
	<-time.After(idle)
	share := 100 * float64(cpuTime(operator)-before) / float64(idle)
	row("operator's idle CPU", fmt.Sprintf("%.2f%%", share), "under 2%: "+verdict(b, share < 2))
	full, empty := steadyInTurns(b, s, operator, api)
	findRows(b, s, api)
	api.Kill()
	row("p50 at 50 a second", brief(full.median(0.5)), "to "+brief(empty.median(0.5))+" when empty: "+atMost(b, full.median(0.5), empty.median(0.5), 1.5))
	p99 := brief(empty.median(0.99)) + " when empty"
	if judgeP99 {
		p99 = "to " + p99 + ": " + atMost(b, full.median(0.99), empty.median(0.99), 2)
	}
	row("p99", brief(full.median(0.99)), p99)
	row("the latest in any run", brief(quantile(slices.Concat(full...), 1)), brief(quantile(slices.Concat(empty...), 1))+" when empty")

	stored := count + runCount()*steady().count // the budgets count finished Tasks too
	memoryRow(b, "control plane's peak memory", peakMiB(s.Cluster.Process), 350, 30, stored)
	peak := peakMiB(operator)
	var lists, restarts []time.Duration
	for range runCount() {
		operator.Kill()
		lists = append(lists, rawList(s))
		w, due := newStopwatch(b, 1), rig.In(0)
		s.Create(webhook(due, w.url(due)))
		operator = s.StartOperator()
		restarts = append(restarts, w.await(b)[0])
		awaitSeen(s)
		peak = max(peak, peakMiB(operator))
	}
	list, restart := quantile(lists, 0.5), quantile(restarts, 0.5)
	row("restart, with no lease to wait for, to a due Task's arrival", brief(restart), "at most 1 s + 2 × a raw list of "+brief(list)+": "+verdict(b, restart <= time.Second+2*list))
	memoryRow(b, "operator's peak memory", peak, 50, 2.5, stored)
	memoryRow(b, "control plane's, after those lists and restarts", peakMiB(s.Cluster.Process), 350, 30, stored)
}

func BenchmarkLargeBodies(b *testing.B) {
	s, count := rig.NewCluster(b).NewSpace(b), sized(2000)
	operator := s.Operator()
	createAll(s, count, func(i int) *v1alpha1.Task {
		task := waiting(i)
		task.Spec.Webhook.Body = strings.Repeat("x", 40<<10)
		return task
	})
	awaitSeen(s)
	restarted := s.Operator()
	header(fmt.Sprint(count, " waiting, with bodies of 40 KiB"), "figure", "target")
	memoryRow(b, "operator's peak memory", max(peakMiB(operator), peakMiB(restarted)), 50, 2.5, count)
	row("control plane's peak memory", mib(peakMiB(s.Cluster.Process)), "")
}

func memoryRow(b *testing.B, name string, peak, baseMiB, kibEach float64, count int) {
	limit := baseMiB + kibEach*float64(count)/1024
	row(name, mib(peak), "at most "+mib(limit)+": "+verdict(b, peak <= limit))
}

// steadyInTurns runs a steady load in s and in an empty store. The processes of s are paused during the
// other's turn, or what they do in the background would slow both alike.
func steadyInTurns(b *testing.B, s *rig.Space, operator *rig.Process, api *rig.REST) (full, empty results) {
	signal := func(signal syscall.Signal) {
		operator.Signal(signal)
		api.Signal(signal)
		s.Cluster.Signal(signal)
	}
	for range runCount() {
		signal(syscall.SIGSTOP)
		empty = append(empty, scoped(b, func(t testing.TB) []time.Duration { return throughREST.deliver(t, steady()) }))
		signal(syscall.SIGCONT)
		full = append(full, steady().post(api, newStopwatch(b, steady().count)).await(b))
	}
	return full, empty
}

// rawList is how long it takes to receive every Task, with no decoding.
func rawList(s *rig.Space) time.Duration {
	client, start := rig.Must(rest.HTTPClientFor(s.Cluster.API.Config)), time.Now()
	reply, err := client.Get(s.Cluster.API.Config.Host + "/apis/tasker.dev/v1alpha1/tasks")
	s.Expect(err).NotTo(HaveOccurred())
	defer func() { _ = reply.Body.Close() }()
	s.Expect(reply.StatusCode).To(Equal(200))
	rig.Must(io.Copy(io.Discard, reply.Body))
	return time.Since(start)
}
