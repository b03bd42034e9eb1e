//go:build e2e

package bench

import (
	"encoding/base64"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/test/rig"
)

// contender delivers a load, and returns the lateness of each webhook.
type contender struct {
	name    string
	deliver func(testing.TB, load) []time.Duration
}

var (
	throughREST = contender{"Tasker", func(t testing.TB, l load) []time.Duration {
		s := rig.NewCluster(t).NewSpace(t)
		s.Operator()
		return l.post(s.REST(), newStopwatch(t, l.count)).await(t)
	}}
	manifests    = fromManifests("Tasker, plain manifests", (*rig.Space).Operator)
	tunedRiver   = river("River, 1 ms poll", time.Millisecond)
	untunedRiver = river("River, defaults", 0)
)

func fromManifests(name string, start starter, args ...string) contender {
	return contender{name, func(t testing.TB, l load) []time.Duration {
		s := rig.NewCluster(t).NewSpace(t)
		start(s, args...)
		return l.schedule(s, rig.In(settling(l.count))).await(t)
	}}
}

var signed = contender{"Tasker, signed by a Destination", func(t testing.TB, l load) []time.Duration {
	s, w := rig.NewCluster(t).NewSpace(t), newStopwatch(t, l.count)
	s.Operator()
	key := s.Secret("key", "whsec_"+base64.StdEncoding.EncodeToString(make([]byte, 32)), true)
	s.Destination("signed", v1alpha1.DestinationSpec{URLPrefix: w.URL, SigningSecretRef: key})
	s.AwaitCondition("signed", v1alpha1.ConditionReady, v1alpha1.ReasonReady)
	lateness := l.post(s.REST(), w).await(t)
	s.Expect(w.signed).To(Equal(l.count))
	return lateness
}}

// floor stands in for a contender with the time of each bare status write, at a load's pace and with no operator.
// The writes are a claim's, on Tasks that have been seen.
var floor = contender{"one status write, alone", bareWrites}

func bareWrites(t testing.TB, l load) []time.Duration {
	s := rig.NewCluster(t).NewSpace(t)
	write := func(task *v1alpha1.Task, change *lifecycle.Change) (*v1alpha1.Task, error) {
		return s.Tasks.UpdateStatus(t.Context(), &v1alpha1.Task{
			ObjectMeta: metav1.ObjectMeta{Name: task.Name, ResourceVersion: task.ResourceVersion}, Status: change.Status,
		}, metav1.UpdateOptions{})
	}
	tasks := make([]*v1alpha1.Task, l.count)
	timeAll(t, l.count, func(i int) error {
		task, err := s.Tasks.Create(t.Context(), waiting(i), metav1.CreateOptions{})
		if err == nil {
			tasks[i], err = write(task, lifecycle.Policy{}.Next(lifecycle.NewTask(task), time.Now()).Change)
		}
		return err
	})
	claim := func(i int) error {
		_, err := write(tasks[i], lifecycle.Policy{}.Claim(lifecycle.NewTask(tasks[i]), lifecycle.Step{}, "0123456789abcdef", lifecycle.MinAllowance, time.Now()))
		return err
	}
	took, pace := make([]time.Duration, l.count), time.Tick(l.pace)
	for i := range took {
		<-pace
		start := time.Now()
		err := claim(i)
		took[i] = time.Since(start)
		s.Expect(err).NotTo(HaveOccurred())
	}
	return took
}

// results holds the runs of one contender under one load.
type results [][]time.Duration

// median is the median over the runs of a quantile.
func (r results) median(q float64) time.Duration {
	var each []time.Duration
	for _, run := range r {
		each = append(each, quantile(run, q))
	}
	return quantile(each, 0.5)
}

// each lists a quantile of every run.
func (r results) each(q float64) string {
	var each []string
	for _, run := range r {
		each = append(each, brief(quantile(run, q)))
	}
	return strings.Join(each, ", ")
}

// compete gives each contender its turn in each run, so that a drift in the machine's speed meets all alike.
func compete(b *testing.B, l load, contenders ...contender) []results {
	lateness := make([]results, len(contenders))
	for range runCount() {
		for i, c := range contenders {
			lateness[i] = append(lateness[i], scoped(b, func(t testing.TB) []time.Duration { return c.deliver(t, l) }))
		}
	}
	return lateness
}

func BenchmarkSteady(b *testing.B) {
	contenders := []contender{throughREST, manifests, untunedRiver, tunedRiver}
	lateness := compete(b, steady(), contenders...)
	header("50 a second", "p50", "p99", "to tuned River")
	var curves []curve
	for i, c := range contenders {
		p50, p99, tuned, target := lateness[i].median(0.5), lateness[i].median(0.99), lateness[3], ""
		if i < 2 {
			target = "p50: " + atMost(b, p50, tuned.median(0.5), 0.25) + "; p99: " + atMost(b, p99, tuned.median(0.99), 0.5)
		}
		row(c.name, brief(p50), brief(p99), target)
		curves = append(curves, curve{c.name, slices.Concat(lateness[i]...)})
	}
	NewWithT(b).Expect(draw("Share of webhooks that have arrived, by lateness (50 a second)", curves)).To(Succeed())
}

// BenchmarkNeverAhead is what a Task with one attempt gets, among others.
func BenchmarkNeverAhead(b *testing.B) {
	never := fromManifests("Tasker, with --claim-ahead=0", (*rig.Space).Operator, "--claim-ahead=0")
	lateness := compete(b, steady(), floor, never)
	writes, sends := lateness[0], lateness[1]
	header("50 a second, claimed at their time", "p50", "p99", "p50 to one write")
	row(floor.name, brief(writes.median(0.5)), brief(writes.median(0.99)), "")
	row(never.name, brief(sends.median(0.5)), brief(sends.median(0.99)), atMost(b, sends.median(0.5), writes.median(0.5), 1.5))
}

func BenchmarkBurstOf1000(b *testing.B) {
	l := load{count: sized(1000)}
	b.Run("REST", func(b *testing.B) { burst(b, l, []contender{tunedRiver, throughREST, signed}, 0.7, 1.3) })
	b.Run("Manifests", func(b *testing.B) {
		burst(b, l, []contender{fromManifests("the released operator", (*rig.Space).ReleasedOperator), manifests}, worstToRelease)
	})
	b.Run("UntunedRiver", func(b *testing.B) { burst(b, l, []contender{untunedRiver}) })
}

func BenchmarkBurstOf10000(b *testing.B) {
	if testing.Short() {
		b.Skip("the smaller burst runs the same code")
	}
	burst(b, load{count: 10_000}, []contender{tunedRiver, throughREST}, 0.8)
}

// burst judges the last arrival of each contender but the first, by its limit, against that of the one before.
func burst(b *testing.B, l load, contenders []contender, limits ...float64) {
	lateness := compete(b, l, contenders...)
	header(fmt.Sprint(l.count, " at once"), "p50", "last", "last in each run", "to the row above")
	for i, c := range contenders {
		var target string
		if i > 0 {
			target = atMost(b, lateness[i].median(1), lateness[i-1].median(1), limits[i-1]) //nolint:gosec // one for each contender but the first
		}
		row(c.name, brief(lateness[i].median(0.5)), brief(lateness[i].median(1)), lateness[i].each(1), target)
	}
}

// crowded is a Tasker that has 500 webhooks to a host that never answers, and 200 hashes, due along with its load.
func crowded(name string, args ...string) contender {
	return contender{name, func(t testing.TB, l load) []time.Duration {
		s, hung, first := rig.NewCluster(t).NewSpace(t), rig.NewReceiver(t, rig.Hang), rig.In(settling(sized(1200)))
		s.Operator(args...)
		createAll(s, sized(500), func(int) *v1alpha1.Task { return webhook(first, hung.URL) })
		createAll(s, sized(200), func(i int) *v1alpha1.Task { return rig.Hash(fmt.Sprint("hash-", i), first) })
		return l.schedule(s, first).await(t)
	}}
}

func BenchmarkIsolation(b *testing.B) {
	contenders := []contender{crowded("Tasker"), crowded("Tasker, claiming 5 s ahead", "--claim-ahead=5s")}
	all := compete(b, steady(), append(contenders, floor)...)
	lateness, writes := all[:len(contenders)], all[len(contenders)]
	header("50 a second, beside 500 hung webhooks and 200 hashes", "p50", "p90", "target")
	row("one status write, with none of those", brief(writes.median(0.5)), brief(writes.median(0.9)), "")
	for i, c := range contenders {
		p90 := lateness[i].median(0.9)
		row(c.name, brief(lateness[i].median(0.5)), brief(p90), "p90 at most 50 ms: "+verdict(b, p90 <= 50*time.Millisecond))
	}
}

func BenchmarkIdle(b *testing.B) {
	contenders := []contender{floor, throughREST}
	lateness := compete(b, load{sized(15), 500 * time.Millisecond}, contenders...)
	header("idle: 2 a second", "p50", "worst")
	for i, c := range contenders {
		row(c.name, brief(lateness[i].median(0.5)), brief(lateness[i].median(1)))
	}
}
