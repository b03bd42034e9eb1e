//go:build e2e

package e2e

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

func TestLatenessOfAPacedBurstCountsFromEachTasksTurn(t *testing.T) {
	const count = 8
	s, receiver, metrics := space(t), rig.NewReceiver(t), rig.FreeAddress(t)
	s.Operator("--metrics-bind-address", metrics)
	s.Destination("billing", v1alpha1.DestinationSpec{URLPrefix: receiver.URL, MaxPerSecond: 1})
	s.AwaitCondition("billing", "Ready", "Ready")
	due := rig.In(2 * time.Second)
	for i := range count {
		s.Create(rig.Webhook(fmt.Sprint("t", i), due, receiver.URL))
	}
	s.Eventually(s.List).Should(HaveEach(HaveField("Status.State", done)))

	var sinceDue time.Duration
	for _, arrival := range receiver.Arrivals() {
		sinceDue += arrival.At.Sub(due)
	}
	sum := regexp.MustCompile(`tasker_lateness_seconds_sum\{type="webhook"\} (\S+)`).FindStringSubmatch(rig.Must(rig.Fetch("http://" + metrics + "/metrics")))
	s.Expect(rig.Must(strconv.ParseFloat(sum[1], 64))).To(And(BeNumerically(">", 0), BeNumerically("<", sinceDue.Seconds()/2)))
}

func TestRESTAndMetricsShowThatATaskWaitsForADeletedDestination(t *testing.T) {
	s, receiver, metrics := space(t), rig.NewReceiver(t), rig.FreeAddress(t)
	s.Operator("--metrics-bind-address", metrics)
	api := s.REST()
	s.Destination("billing", v1alpha1.DestinationSpec{URLPrefix: receiver.URL, Suspend: true})
	s.AwaitCondition("billing", "Ready", "Ready")
	s.Create(rig.Webhook("a", rig.In(0), receiver.URL))
	s.AwaitStatus("a", HaveField("Destination", "billing"))
	s.Expect(s.Kubectl("", "get", "tasks", "-o", "wide")).To(ContainSubstring("WaitingForDestination"))

	s.Kubectl("", "delete", "destination", "billing")
	s.Eventually(api.Get).WithArguments("/tasks/a/status").Should(ContainSubstring("Destination billing does not exist"))
	s.Expect(api.Get("/tasks?destination=billing&reason=WaitingForDestination")).To(ContainSubstring(`"a"`))
	s.Eventually(rig.Fetch).WithArguments("http://" + metrics + "/metrics").Should(MatchRegexp(`tasker_destination_ready\{destination="billing".*\} 0`))
	s.Expect(receiver.Count()).To(BeZero())
}

func TestKilledBareTaskerInterruptsItsAttemptAtOnce(t *testing.T) {
	t.Parallel()
	dir, receiver := t.TempDir(), rig.NewReceiver(t, rig.Hang, rig.Status(200))
	start := func() *rig.Space {
		api := rig.AwaitREST(t, rig.Start(t, bare(dir)))
		return rig.ClusterIn(t, filepath.Join(dir, "tasks.db.d"), api.Process).Space(t, "default")
	}
	s, task := start(), rig.Webhook("a", rig.In(0), receiver.URL)
	task.Spec.Webhook.TimeoutSeconds = 900
	s.Create(task)
	receiver.Await(1)
	controlPlane := childOf(s.Cluster.Process)
	s.Cluster.Kill()
	s.Eventually(running).WithArguments(controlPlane).Should(BeFalse())

	s = start()
	status := s.Await("a", done).Status
	s.Expect(status.History[0].Error).To(Equal("Interrupted"))
	s.Expect(receiver.Arrivals()).To(And(HaveLen(2), HaveEach(HaveField("ID()", status.WebhookID))))
}
