//go:build e2e

package bench

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

// BenchmarkListWithoutWatchList starts both programs as on a cluster that sends all Tasks in one reply.
func BenchmarkListWithoutWatchList(b *testing.B) {
	// The bodies about fill the shipped sidecar's 128 MiB. The margin is for garbage that is not collected yet.
	const bodySize, marginMiB = 256 << 10, 30
	count := sized(500)
	small, large := peaksAfterList(b, count, 1), peaksAfterList(b, count, bodySize)
	header(fmt.Sprint(count, " waiting, without WatchList"), "bodies of 1 byte", "bodies of 256 KiB", "target")
	for i, program := range []string{"operator", "sidecar"} {
		met := large[i] <= small[i]+marginMiB
		row(program+"'s peak memory", mib(small[i]), mib(large[i]), "at most "+mib(marginMiB)+" more: "+verdict(b, met))
		if !met && !testing.Short() {
			b.Errorf("the %s's memory depends on the bodies", program)
		}
	}
}

// peaksAfterList is the peak memory of an operator and of a sidecar that have read count Tasks.
func peaksAfterList(b *testing.B, count, bodySize int) [2]float64 {
	return scoped(b, func(t testing.TB) [2]float64 {
		s := rig.NewCluster(t).NewSpace(t)
		createAll(s, count, func(i int) *v1alpha1.Task {
			task := waiting(i)
			task.Spec.Webhook.Body = strings.Repeat("x", bodySize)
			return task
		})
		// Another operator takes the Tasks in, so that only the list is measured.
		first := s.Operator()
		awaitSeen(s)
		first.Kill()

		peak := func(cmd *exec.Cmd, ready string) float64 {
			cmd.Env = append(os.Environ(), "KUBE_FEATURE_WatchListClient=false")
			p := rig.Start(t, cmd)
			p.Await(t, ready)
			return peakMiB(p)
		}
		return [2]float64{
			peak(s.OperatorCommand(), "running Tasks"),
			peak(rig.Tasker("rest", "--kubeconfig", s.Cluster.Kubeconfig, "--namespace", s.Namespace, "--listen-port", "0"), "REST API"),
		}
	})
}
