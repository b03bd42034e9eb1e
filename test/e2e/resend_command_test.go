//go:build e2e

package e2e

import (
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/store"
	"github.com/tasker-operator/tasker/test/rig"
)

func TestResendCommandSendsWhatFailedUnderItsOldID(t *testing.T) {
	s, receivers := space(t), map[string]*rig.Receiver{}
	s.Operator()
	create := func(name string, firstAnswer int, labels map[string]string) {
		receivers[name] = rig.NewReceiver(t, rig.Status(firstAnswer), rig.Status(200))
		task := rig.Webhook(name, rig.In(0), receivers[name].URL)
		task.Labels, task.Spec.Retry.InitialDelaySeconds = labels, 3000
		s.Create(task)
		s.AwaitStatus(name, HaveField("History", HaveLen(1)))
	}
	create("earlier", 400, map[string]string{"customer": "42"})
	since := rig.Stamp(time.Now())
	create("in-git", 400, map[string]string{"customer": "42", "kustomize.toolkit.fluxcd.io/name": "apps"})
	create("other", 400, nil)
	create("retrying", 503, nil)
	create("sent", 200, nil)
	s.Create(rig.Hash("waiting", rig.In(time.Hour)))
	s.Create(rig.Hash("stale", rig.In(-2*time.Hour)))
	s.Await("stale", failed)
	resend := func(args ...string) jobResult {
		return runJob(s, "", append([]string{"resend", "-n", s.Namespace}, args...)...)
	}

	dry := resend("--dry-run", "--since", "1d")
	s.Expect(dry).To(endsWith(0, "Would resend 3 of 4", "skipped stale: the Task failed as Stale"))
	s.Expect(strings.Fields(dry.Stdout)).To(ConsistOf("earlier", "in-git", "other"))
	for flag, value := range map[string]string{"--selector": " ", "--state": "done", "--since": "yesterday"} {
		s.Expect(resend(flag, value)).To(endsWith(1, flag, "must be"))
	}
	s.Expect(resend("--selector", "customer!=")).To(endsWith(1, "--selector", "blank value for"))
	s.Expect(s.List()).To(HaveEach(HaveField("Spec.Resend", BeZero())))

	s.Expect(resend("--selector", "customer=42", "--since", since).Stdout).To(Equal("in-git\n"))
	s.Expect(resend("--selector", "customer=42").Stdout).To(Equal("earlier\n"))
	s.Expect(resend("--state", "todo").Stdout).To(Equal("retrying\n"))
	s.Expect(resend().Stdout).To(Equal("other\n"))
	s.Expect(resend()).To(endsWith(0, "Resent 0 of 1"))
	for _, name := range []string{"earlier", "in-git", "other", "retrying"} {
		id := s.Await(name, done).Status.WebhookID
		s.Expect(receivers[name].Arrivals()).To(And(HaveLen(2), HaveEach(HaveField("ID()", id))), name)
	}
	receivers["sent"].Only()
}

func TestResendJudgesATaskAgainAfterAConflict(t *testing.T) {
	s := space(t)
	operator, writer := s.Operator(), store.NewWriter(shared.API, s.Namespace)
	s.Create(rig.Webhook("a", rig.In(0), rig.NewReceiver(t, rig.Status(400)).URL))
	seen := s.Await("a", failed)
	operator.Kill()
	s.Expect(s.Patch("a", `{"metadata":{"labels":{"customer":"gone"}}}`)).To(Succeed())

	s.Expect(writer.Resend(t.Context(), seen, func(task *v1alpha1.Task) bool { return len(task.Labels) == 0 })).Error().To(MatchError(store.ErrNoLongerMatches))
	s.Expect(writer.Resend(t.Context(), seen, nil)).To(HaveField("Spec.Resend", BeEquivalentTo(1)))
	s.Expect(writer.Resend(t.Context(), seen, nil)).Error().To(MatchError(store.ConflictError("the Task is being resent already")))
	s.Expect(s.Delete("a")).To(Succeed())
	s.Expect(writer.Resend(t.Context(), seen, nil)).Error().To(MatchError(store.ErrNotFound))
}

func TestResendAndImportNameAFieldThatTheCRDWouldDrop(t *testing.T) {
	t.Parallel()
	s := rig.NewCluster(t).NewSpace(t)
	operator := s.Operator()
	task := rig.Webhook("a", rig.In(0), rig.NewReceiver(t, rig.Status(400)).URL)
	s.Create(task)
	s.Await("a", failed)
	operator.Kill()
	text := strings.Replace(exportOf(s), `"spec":{`, `"spec":{"resend":1,`, 1)
	s.Kubectl("", "patch", "crd", "tasks.tasker.dev", "--type=json", "-p",
		`[{"op":"remove","path":"/spec/versions/0/schema/openAPIV3Schema/properties/spec/properties/resend"}]`)
	s.Eventually(func() string {
		output, _ := s.Cluster.Tool("kubectl", "", "-n", s.Namespace, "patch", "task", "a", "--dry-run=server", "--type=merge", "-p", `{"spec":{"resend":1}}`)
		return output
	}).Should(ContainSubstring("unknown field"))

	s.Expect(runJob(s, "", "resend", "-n", s.Namespace)).To(endsWith(1, "too old for spec.resend"))
	s.Expect(importText(s.Cluster.NewSpace(t), text)).To(endsWith(1, "refused line 2", "too old for spec.resend"))
}
