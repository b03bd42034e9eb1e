//go:build e2e

package gitops

import (
	"testing"
	"time"

	"github.com/fluxcd/cli-utils/pkg/kstatus/status"
	"github.com/fluxcd/pkg/ssa"
	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/test/rig"
)

func TestRaisedAndRevertedRunSendsNoThirdRequest(t *testing.T) {
	p, at := operated(t), rig.In(0)
	for _, manifest := range [][]string{{"first"}, {"second", "run: 2"}, {"first"}} {
		p.sync(p.manifest(at, manifest[0], manifest[1:]...))
		p.Await("a", done)
	}
	p.Pass(rig.In(2 * time.Second)) // past the first backoff
	p.Expect(p.receiver.Count()).To(Equal(2))
	p.Expect(p.awaitHealth()).To(Succeed())
	p.Eventually(p.Events).Should(ContainElement(HaveField("Message", ContainSubstring("set spec.run to 3"))))
}

func TestHundredSyncsMakeOneRequestAndNoDiff(t *testing.T) {
	t.Parallel()
	p := newPipeline(t, rig.NewReceiver(t))
	manifest := p.manifest(rig.In(0), "x")
	p.Expect(p.sync(manifest)).To(Equal(ssa.CreatedAction))
	for i := range 100 {
		if i == 50 {
			p.Operator()
			p.Await("a", done)
		}
		p.Expect(p.sync(manifest)).To(Equal(ssa.UnchangedAction))
	}
	p.Pass(rig.In(2 * time.Second)) // past the first backoff
	p.receiver.Only()
	p.Expect(p.Get("a").Generation).To(BeEquivalentTo(1))
}

func TestOldManifestIsStaleAndHealthyUntilItIsMeant(t *testing.T) {
	p, lastMonth := operated(t), rig.In(-30*24*time.Hour)
	p.sync(p.manifest(lastMonth, "x"))
	p.Expect(lifecycle.Summary(&p.Await("a", failed).Status)).To(And(HaveField("Reason", "Stale"), HaveField("Message", ContainSubstring("set spec.run to 2"))))
	p.Expect(p.awaitHealth()).To(Succeed())
	p.Expect(p.receiver.Count()).To(BeZero())

	p.sync(p.manifest(lastMonth, "x", "run: 2"))
	p.Await("a", done)
	p.receiver.Only()
}

func TestRestoredBackupIsStale(t *testing.T) {
	p := operated(t)
	p.sync(p.manifest(rig.In(-30*24*time.Hour), "x"))
	p.Await("a", failed)
	p.Expect(p.Patch("a", `{"spec":{"run":2}}`)).To(Succeed())
	backup := p.Await("a", done)
	p.Expect(p.Delete("a")).To(Succeed())

	backup.ResourceVersion = ""
	p.Create(backup)
	p.Expect(lifecycle.Summary(&p.Await("a", failed).Status).Reason).To(Equal("Stale"))
	p.Pass(rig.In(2 * time.Second)) // past the first backoff
	p.receiver.Only()
}

func TestStartingDeadlineReplacesStale(t *testing.T) {
	p := operated(t)
	p.sync(p.manifest(rig.In(-24*time.Hour), "x", "startingDeadlineSeconds: 172800"))
	p.Await("a", done)
	p.receiver.Only()
}

func TestTTLSparesWhatGitManages(t *testing.T) {
	p := operated(t)
	manifest := p.manifest(rig.In(0), "x", "ttlSecondsAfterFinished: 0")
	p.sync(manifest)
	others := rig.NewReceiver(t)
	for name, marks := range map[string][2]map[string]string{
		"helm":      {{"helm.toolkit.fluxcd.io/name": "x"}, nil},
		"labelled":  {{"app.kubernetes.io/instance": "x"}, nil},
		"charted":   {{"argocd.argoproj.io/instance": "x"}, nil},
		"annotated": {nil, {"argocd.argoproj.io/tracking-id": "x"}},
		"by-hand":   {},
	} {
		task := rig.Webhook(name, rig.In(0), others.URL)
		task.Labels, task.Annotations, task.Spec.TTLSecondsAfterFinished = marks[0], marks[1], new(int32(1))
		p.Create(task)
	}
	p.Eventually(p.List).Should(And(HaveLen(5), HaveEach(HaveField("Status.TTLSkipped", true))))
	p.Eventually(p.Events).Should(ContainElement(And(HaveField("Reason", "TTLSkipped"), HaveField("InvolvedObject.Name", "a"))))
	p.Expect(p.sync(manifest)).To(Equal(ssa.UnchangedAction))
	p.receiver.Only()

	p.Expect(p.Patch("helm", `{"metadata":{"labels":null}}`)).To(Succeed())
	p.Eventually(p.List).Should(HaveLen(4), "a Task that git has let go of expires")
}

func TestChangedBodyOfAFinishedTaskNeedsANewRun(t *testing.T) {
	p, at := operated(t), rig.In(0)
	p.sync(p.manifest(at, "old"))
	p.Await("a", done)
	p.Expect(p.trySync(p.manifest(at, "new"))).Error().To(MatchError(ContainSubstring("spec.run")))

	p.sync(p.manifest(at, "new", "run: 2"))
	p.Await("a", done)
	arrivals := p.receiver.Arrivals()
	p.Expect(arrivals).To(HaveExactElements(HaveField("Body", "old"), HaveField("Body", "new")))
	p.Expect(arrivals[1].ID()).NotTo(Equal(arrivals[0].ID()))
}

func TestWaitingTaskIsHealthyOnlyOnceAnOperatorHasSeenIt(t *testing.T) {
	t.Parallel()
	p := newPipeline(t, rig.NewReceiver(t))
	p.sync(p.manifest(rig.In(7*24*time.Hour), "x"))
	p.Expect(p.health().Status).To(Equal(status.InProgressStatus))
	p.Operator()
	p.Expect(p.awaitHealth()).To(Succeed())
	p.Expect(p.Get("a").Status.State).To(Equal(todo))
}

func TestFailedTaskFailsTheHealthCheckWithItsReason(t *testing.T) {
	t.Parallel()
	p := newPipeline(t, rig.NewReceiver(t, rig.Status(404)))
	p.Operator()
	p.sync(p.manifest(rig.In(0), "x"))
	p.Await("a", failed)
	p.Expect(p.awaitHealth()).To(MatchError(ContainSubstring("Failed")))
	p.Expect(p.health()).To(And(HaveField("Status", status.FailedStatus), HaveField("Message", ContainSubstring("404"))))
}
