//go:build e2e

package bench

import (
	"fmt"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/test/rig"
)

// worstToBurst leaves room for the noise between two bursts of a tenth of a second.
const worstToBurst = 1.5

func createCronTasks(s *rig.Space, count int, schedule, url string) {
	timeAll(s.T, count, func(i int) error {
		cronTask := rig.CronTask(fmt.Sprint("c", i), schedule, url)
		cronTask.Spec.Task.Webhook.Body = body
		_, err := s.Cluster.API.CronTasks(s.Namespace).Create(s.T.Context(), cronTask, metav1.CreateOptions{})
		return err
	})
}

// BenchmarkCronBurst runs until the history is full, and has been pruned for two minutes.
func BenchmarkCronBurst(b *testing.B) {
	count, schedule, period, rounds := sized(1000), "* * * * *", time.Minute, 6
	if testing.Short() {
		schedule, period, rounds = "*/2 * * * * *", 2*time.Second, 2
	}
	reference := compete(b, load{count: count}, throughREST)[0]
	s, receiver := rig.NewCluster(b).NewSpace(b), rig.NewReceiver(b)
	s.Operator()
	createCronTasks(s, count, schedule, receiver.URL)
	first := time.Now().Add(period / 2).Truncate(period).Add(period)

	header(fmt.Sprint(count, " CronTasks on ", schedule), "p50", "last", "Tasks stored", "target")
	row("as many through REST", brief(reference.median(0.5)), brief(reference.median(1)), "", "")
	var all results
	for round := range rounds {
		at := first.Add(time.Duration(round) * period)
		<-time.After(time.Until(at.Add(period * 2 / 3))) // polling would take processor time from what is measured
		var lateness []time.Duration
		for _, arrival := range receiver.Arrivals() {
			if arrival.Scheduled().Equal(at) {
				lateness = append(lateness, arrival.At.Sub(at))
			}
		}
		s.Expect(len(lateness)).To(BeNumerically("<=", count), "none runs twice")
		if len(lateness) < count {
			row(fmt.Sprint("round ", round+1), "", "", "", fmt.Sprint(count-len(lateness), " have not arrived: ", verdict(b, false)))
			continue
		}
		s.Expect(quantile(lateness, 0)).To(BeNumerically(">=", 0), "none is early")
		stored := countTasks(s)
		row(fmt.Sprint("round ", round+1), brief(quantile(lateness, 0.5)), brief(quantile(lateness, 1)), fmt.Sprint(stored),
			"three finished and two ahead for each, at most: "+verdict(b, stored <= 5*count))
		all = append(all, lateness)
	}
	s.Expect(receiver.Await(count)).NotTo(BeEmpty())
	if len(all) > 0 {
		row("median", brief(all.median(0.5)), brief(all.median(1)), "", "last: "+atMost(b, all.median(1), reference.median(1), worstToBurst))
	}
}

func BenchmarkCronIdle(b *testing.B) {
	s, count := rig.NewCluster(b).NewSpace(b), sized(10_000)
	operator := s.Operator()
	at := time.Now().Add(12 * time.Hour).Truncate(time.Second)
	createCronTasks(s, count, rig.Daily(at), "http://127.0.0.1/hooks/digest")
	s.Eventually(s.List, patience, 10*time.Second*time.Duration(count)/10_000).Should(And(HaveLen(count), HaveEach(HaveField("Status.ObservedGeneration", BeEquivalentTo(1)))))
	s.AwaitListed(fmt.Sprint("c", count-1), at)
	idle, used := time.Duration(sized(6000))*10*time.Millisecond, cpuTime(operator)
	<-time.After(idle)
	share := 100 * float64(cpuTime(operator)-used) / float64(idle)
	header(fmt.Sprint(count, " idle CronTasks, for ", brief(idle)), "figure", "target")
	row("operator's CPU", fmt.Sprintf("%.2f%%", share), "under 2%: "+verdict(b, share < 2))
	row("operator's peak memory", mib(peakMiB(operator)), "")
}
