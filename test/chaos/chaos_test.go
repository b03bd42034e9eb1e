//go:build e2e

// Package chaos runs the built programs under faults, and compares what the API accepted with what
// the receiver saw.
package chaos

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/go-logr/logr"
	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/klog/v2"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

var (
	taskCount  = flag.Int("tasks", 600, "how many Tasks to create")
	faultCount = flag.Int("faults", 7, "how many faults to cause; there are seven kinds")
	seed       = flag.Uint64("seed", 1, "decides the Tasks, the edits and the order of the faults")
)

// faultPeriod is the time between the end of one fault's onset and the next.
const faultPeriod = 4 * time.Second

// calmRounds come before the first fault. The faults overlap, so from then on a leader seldom has time to claim ahead.
const calmRounds = 3

// plan is one run.
type plan struct {
	tasks, cronTasks, faults int
	// program is the operator's binary.
	program string
	// unelected is how many operators run throughout without leader election.
	unelected int
}

func TestMain(m *testing.M) {
	klog.SetLogger(logr.Discard()) // client-go logs each call that a fault breaks
	m.Run()
}

func TestPromisesHoldUnderFaults(t *testing.T) {
	t.Parallel()
	found := run(t, plan{tasks: *taskCount, cronTasks: max(4, *taskCount/1000), faults: *faultCount, program: rig.Path("bin", "tasker")})
	NewWithT(t).Expect(found.violations).To(BeEmpty())
	NewWithT(t).Expect(found.done).To(BeNumerically(">", found.tasks/2))
	NewWithT(t).Expect(found.notices).NotTo(BeZero())
	NewWithT(t).Expect(found.metOutage).To(BeNumerically(">=", outageRequests))
	NewWithT(t).Expect(found.throughREST).NotTo(BeZero())
	NewWithT(t).Expect(found.metClaim).NotTo(BeZero())
	NewWithT(t).Expect(found.cron.owed).NotTo(BeZero())
	NewWithT(t).Expect(found.cron.owedInFaults).NotTo(BeZero())
	NewWithT(t).Expect(found.cron.changesInFaults).NotTo(BeZero())
	NewWithT(t).Expect(found.bulk.cancelledAtOnce).NotTo(BeZero())
	NewWithT(t).Expect(found.bulk.metClaim).NotTo(BeZero())
	NewWithT(t).Expect(found.metDeadSidecar).NotTo(BeZero())
}

func TestCheckerFindsDuplicatesWithoutTheVersionCheck(t *testing.T) {
	t.Parallel()
	found := run(t, plan{tasks: 100, program: buildWithoutVersionCheck(t), unelected: 1})
	NewWithT(t).Expect(found.violations[repeated]).NotTo(BeEmpty())
}

func run(t *testing.T, p plan) verdict {
	s := rig.NewCluster(t).NewSpace(t)
	receiver := rig.NewReceiver(t, answerByPath)
	signed := newDestination(s)
	operators := startOperators(s, p)

	// The Tasks keep pace with the faults, so that every fault meets a share of them.
	var users sync.WaitGroup
	var ledger []*entry
	random := rand.New(rand.NewPCG(*seed, 0))
	calm := min(calmRounds, max(1, p.faults))
	rounds := calm + p.faults
	faults := dealFaults(p.faults, random)
	// The CronTasks get a quiet spell before the load, and one after it. Under the load, an occurrence may still
	// be waiting when the first fault comes, and it then counts as one that fell into the downtime.
	quiet := func() {
		if operators.leader(); p.cronTasks > 0 {
			<-time.After((calmRounds + 1) * faultPeriod)
		}
	}
	operators.leader()
	stopCronTasks := startCronTasks(operators, p.cronTasks)
	quiet()
	known := timeline{faulty: span{from: time.Now().Add(-faultPeriod)}}
	for round := range rounds {
		if round%6 == 0 { // out of step with the seven kinds of fault
			signed.outageLeft.Store(outageRequests)
		}
		var fault sync.WaitGroup
		if round == calm {
			known.firstFault = time.Now().Add(faultPeriod - time.Second)
		}
		if round >= calm {
			fault.Go(func() {
				<-time.After(faultPeriod - time.Second)
				faults[round-calm](operators)
			})
		}
		first, end := round*p.tasks/rounds, (round+1)*p.tasks/rounds
		pace := time.Tick(faultPeriod / time.Duration(max(1, end-first)))
		for i := first; i < end; i++ {
			<-pace
			e := &entry{name: fmt.Sprint("t", i), hasDestination: i%4 == 3, refused: i%20 == 19}
			ledger = append(ledger, e)
			own := rand.New(rand.NewPCG(*seed, uint64(i)+1)) //nolint:gosec // not negative
			api := operators.sidecars[own.IntN(2)]
			switch {
			case e.hasDestination:
				users.Go(func() { e.live(api, signed.URL, own) })
			case i%12 == 0:
				c := newCustomer(e.name, e, &entry{name: e.name + "-twin"})
				ledger = append(ledger, c.tasks[1])
				users.Go(func() { c.live(api, receiver.URL, own) })
			default:
				users.Go(func() { e.live(api, receiver.URL, own) })
			}
		}
		fault.Wait()
	}
	users.Wait()
	settle(operators, p.tasks)
	bursts := claimedBursts(operators, receiver.URL, p.faults, random)
	ledger = append(ledger, bursts.ledger...)
	known.faulty.to = time.Now().Add(faultPeriod)
	quiet()
	cronLedgers := stopCronTasks()
	known.end, known.breaks, known.rivals = time.Now(), operators.breaks.all(), operators.rivals.all()
	tasks := s.List()
	found := check(ledger, tasks, append(receiver.Arrivals(), signed.Arrivals()...))
	found.checkDestination(t, ledger, tasks, signed.Arrivals(), signed.notices.Arrivals())
	found.checkCronTasks(t, cronLedgers, known)
	found.metClaim, found.bulk.metClaim, found.metOutage = bursts.metClaim, bursts.bulkMetClaim, int(signed.metOutage.Load())
	found.metDeadSidecar = int(operators.sidecars[0].unanswered.Load() + operators.sidecars[1].unanswered.Load())
	t.Logf("seed %d, %d Tasks and %d faults, then %d bursts: %v", *seed, p.tasks, p.faults, len(bursts.ledger)/burstSize, found)
	return found
}

// settle waits for the faults to end, and for so many Tasks to finish. One that is still unfinished when
// patience runs out is reported as lost.
func settle(o *operators, tasks int) {
	o.calm()
	deadline, poll := time.Now().Add(4*rig.Patience+time.Duration(tasks)*50*time.Millisecond), time.Tick(2*time.Second)
	for (!allFinished(o.space) || !allReported(o.space)) && time.Now().Before(deadline) {
		<-poll
	}
}

// allFinished asks for one Task at most. Listing them all would take the time that the operator needs.
func allFinished(s *rig.Space) bool {
	left, err := s.Tasks.List(s.T.Context(), metav1.ListOptions{FieldSelector: "status.state!=done,status.state!=failed", LabelSelector: "!" + v1alpha1.LabelCronTask, Limit: 1})
	return err == nil && len(left.Items) == 0
}

// buildWithoutVersionCheck builds an operator whose status writes are unconditional. The change
// is an overlay, so no such switch exists in the product.
func buildWithoutVersionCheck(t *testing.T) string {
	const call = "w.api.Tasks(task.Namespace).UpdateStatus(ctx, "
	g, dir, original := NewWithT(t), t.TempDir(), rig.Path("internal", "operator", "status", "writer.go")
	source := string(rig.Must(os.ReadFile(original)))
	g.Expect(source).To(ContainSubstring(call))
	source = strings.NewReplacer(call, "overwrite(ctx, w.api.Tasks(task.Namespace), ", "import (", `import ("encoding/json"`).Replace(source) + `
func overwrite(ctx context.Context, tasks cluster.Tasks, task *v1alpha1.Task, _ metav1.UpdateOptions) (*v1alpha1.Task, error) {
	status, _ := json.Marshal(task.Status)
	patch := "[{\"op\":\"replace\",\"path\":\"/status\",\"value\":" + string(status) + "}]"
	return tasks.Patch(ctx, task.Name, "application/json-patch+json", []byte(patch), metav1.PatchOptions{}, "status")
}`
	changed, overlay, program := filepath.Join(dir, "writer.go"), filepath.Join(dir, "overlay.json"), filepath.Join(dir, "tasker")
	g.Expect(os.WriteFile(changed, []byte(source), 0o600)).To(Succeed())
	g.Expect(os.WriteFile(overlay, []byte(rig.JSON(struct{ Replace map[string]string }{map[string]string{original: changed}})), 0o600)).To(Succeed())
	output, err := exec.Command("go", "build", "-overlay", overlay, "-ldflags", "-s -w", "-o", program, rig.Path("cmd", "tasker")).CombinedOutput()
	g.Expect(err).NotTo(HaveOccurred(), string(output))
	return program
}
