//go:build e2e

package gitops

import (
	"fmt"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/fluxcd/cli-utils/pkg/kstatus/status"
	"github.com/fluxcd/pkg/ssa"
	"github.com/fluxcd/pkg/ssa/utils"
	. "github.com/onsi/gomega"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tasker-operator/tasker/test/rig"
)

func (p *pipeline) cronManifest(schedule string) *unstructured.Unstructured {
	return rig.Must(utils.ReadObject(strings.NewReader(fmt.Sprintf(`apiVersion: tasker.dev/v1alpha1
kind: CronTask
metadata: {name: digest, namespace: %s}
spec: {schedule: %q, timeZone: Europe/Berlin, task: {webhook: {url: %q}}}`, p.Namespace, schedule, p.receiver.URL))))
}

// The steps are those of docs/how-to/keep-a-schedule-in-git.md, but the time of day is a few seconds away, and every day is a weekday.
func TestDigestInGitIsSentOnceThroughSyncsRestartsAndARebuiltCluster(t *testing.T) {
	t.Parallel()
	p := newPipeline(t, rig.NewReceiver(t))
	operator := p.Operator()
	at := time.Now().Add(10 * time.Second).Truncate(time.Second)
	schedule := at.In(rig.Must(time.LoadLocation("Europe/Berlin"))).Format("5 4 15 * * *")
	resync := func(p *pipeline) {
		p.Expect(p.sync(p.cronManifest(schedule))).To(Equal(ssa.UnchangedAction))
		operator.Signal(syscall.SIGTERM)
		operator.Wait(t)
		operator = p.Operator()
	}
	p.sync(p.cronManifest(schedule))
	name := p.AwaitListed("digest", at)
	resync(p)
	p.Await(name, done)
	resync(p)
	p.Pass(rig.In(0))

	rebuilt := newPipeline(t, p.receiver)
	operator = rebuilt.Operator()
	rebuilt.sync(rebuilt.cronManifest(schedule))
	rebuilt.AwaitCronTask("digest", HaveField("NextScheduleTime.Time", BeTemporally(">", at.Add(22*time.Hour))))
	resync(rebuilt)
	rebuilt.Pass(rig.In(0))
	p.Expect(p.receiver.Only().At).To(BeTemporally(">=", at))
}

func TestCronTaskIsHealthyEvenIfOccurrencesFail(t *testing.T) {
	t.Parallel()
	p := newPipeline(t, rig.NewReceiver(t, rig.Status(404)))
	expect := func(argo string, flux status.Status) {
		t.Helper()
		live := p.cronManifest("")
		p.Expect(p.flux.Client().Get(t.Context(), client.ObjectKeyFromObject(live), live)).To(Succeed())
		p.Expect(runArgoScript(p, "crontask-health.lua", live)).To(HavePrefix(argo))
		p.Expect(status.Compute(live)).To(HaveField("Status", flux))
	}
	p.sync(p.cronManifest("* * * * * *"))
	expect("Progressing", status.InProgressStatus)
	p.Operator()
	p.AwaitCronTask("digest", HaveField("ConsecutiveFailures", Not(BeZero())))
	expect("Healthy Scheduled", status.CurrentStatus)
	p.sync(p.cronManifest("0 9 30 2 *"))
	p.AwaitCronTask("digest")
	expect("Degraded InvalidSchedule", status.FailedStatus)
}
