//go:build e2e

package bench

import (
	"fmt"
	"slices"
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

var usual = []contender{tasker(0), tasker(5 * time.Second), river("River, defaults", 0), river("River, 1 ms poll", time.Millisecond)}

// These are places in usual.
const byDefault, ahead, tunedRiver = 0, 1, 3

func tasker(lead time.Duration) contender {
	name := "Tasker"
	if lead > 0 {
		name += fmt.Sprintf(", claiming %.0f s ahead", lead.Seconds())
	}
	return contender{name, func(t testing.TB, l load) []time.Duration {
		s := rig.NewCluster(t).NewSpace(t)
		s.Operator("--claim-ahead", lead.String())
		return l.schedule(s, rig.In(settling(l.count)+min(lead, 5*time.Second))).await(t)
	}}
}

// floor is the bare status writes that a load takes, with no operator. They are a claim's, on Tasks that have been
// seen. For a load with a pace it gives each write's time, and else that of all, width at a time.
func floor(t testing.TB, l load) []time.Duration {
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
			tasks[i], err = write(task, lifecycle.Policy{}.Next(task, time.Now()).Change)
		}
		return err
	})
	claim := func(i int) error {
		_, err := write(tasks[i], lifecycle.Policy{}.Claim(tasks[i], lifecycle.Step{}, "0123456789abcdef", lifecycle.MinAllowance, time.Now()))
		return err
	}
	if l.pace == 0 {
		return []time.Duration{timeAll(t, l.count, claim)}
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

// compete gives each contender its turn in each run, so that a drift in the machine's speed meets all alike.
func compete(b *testing.B, l load, contenders []contender) (writes results, lateness []results) {
	lateness = make([]results, len(contenders))
	for range runCount() {
		writes = append(writes, scoped(b, func(t testing.TB) []time.Duration { return floor(t, l) }))
		for i, c := range contenders {
			lateness[i] = append(lateness[i], scoped(b, func(t testing.TB) []time.Duration { return c.deliver(t, l) }))
		}
	}
	return writes, lateness
}

func BenchmarkSteady(b *testing.B) {
	writes, lateness := compete(b, steady(), usual)
	tight := scoped(b, func(t testing.TB) []time.Duration { return floor(t, load{steady().count, time.Nanosecond}) })
	targets := map[int]string{
		byDefault: "p50 to one write: " + atMost(b, lateness[byDefault].median(0.5), writes.median(0.5), 1.5),
		ahead: "to tuned River, p50: " + atMost(b, lateness[ahead].median(0.5), lateness[tunedRiver].median(0.5), 0.5) +
			"; p99: " + atMost(b, lateness[ahead].median(0.99), lateness[tunedRiver].median(0.99), 0.5),
	}
	header("50 a second", "p50", "p99", "target")
	row("one status write, at that pace", brief(writes.median(0.5)), brief(writes.median(0.99)), "")
	row("one status write, back to back", brief(quantile(tight, 0.5)), brief(quantile(tight, 0.99)), "")
	var curves []curve
	for i, c := range usual {
		row(c.name, brief(lateness[i].median(0.5)), brief(lateness[i].median(0.99)), targets[i])
		curves = append(curves, curve{c.name, slices.Concat(lateness[i]...)})
	}
	NewWithT(b).Expect(draw("Share of webhooks that have arrived, by lateness (50 a second)", curves)).To(Succeed())
}

func BenchmarkBurstOf1000(b *testing.B) { burst(b, 1000, usual) }

func BenchmarkBurstOf10000(b *testing.B) {
	if testing.Short() {
		b.Skip("the smaller burst runs the same code")
	}
	contenders := slices.Clone(usual)
	contenders[ahead] = tasker(90 * time.Second) // the lead has to be long enough for every claim
	burst(b, 10_000, contenders)
}

func burst(b *testing.B, count int, contenders []contender) {
	l := load{count: sized(count)}
	writes, lateness := compete(b, l, contenders)
	targets := map[int]string{
		byDefault: fmt.Sprintf("none; %.2f × the writes", float64(lateness[byDefault].median(1))/float64(writes.median(1))),
		ahead:     "to tuned River: " + atMost(b, lateness[ahead].median(1), lateness[tunedRiver].median(1), 1),
	}
	header(fmt.Sprint(l.count, " at once"), "p50", "last", "target")
	row("as many status writes, "+rate(l.count, writes.median(1)), "", brief(writes.median(1)), "")
	for i, c := range contenders {
		row(c.name, brief(lateness[i].median(0.5)), brief(lateness[i].median(1)), targets[i])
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
	writes, lateness := compete(b, steady(), contenders)
	header("50 a second, beside 500 hung webhooks and 200 hashes", "p50", "p90", "target")
	row("one status write, with none of those", brief(writes.median(0.5)), brief(writes.median(0.9)), "")
	for i, c := range contenders {
		p90 := lateness[i].median(0.9)
		row(c.name, brief(lateness[i].median(0.5)), brief(p90), "p90 at most 50 ms: "+verdict(b, p90 <= 50*time.Millisecond))
	}
}

func BenchmarkIdle(b *testing.B) {
	writes, lateness := compete(b, load{sized(15), 500 * time.Millisecond}, usual[:1])
	header("idle: 2 a second", "p50", "worst")
	row("one status write", brief(writes.median(0.5)), brief(writes.median(1)))
	row(usual[0].name, brief(lateness[0].median(0.5)), brief(lateness[0].median(1)))
}
