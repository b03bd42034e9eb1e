//go:build e2e

package gitops

import (
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

func TestArgoHookIsProgressingUntilItHasFinished(t *testing.T) {
	t.Parallel()
	for annotation, phase := range map[string]string{"argocd.argoproj.io/hook": "PostSync", "helm.sh/hook": "post-install"} {
		t.Run(phase, func(t *testing.T) {
			t.Parallel()
			answer, open := rig.Gate()
			p := newPipeline(t, rig.NewReceiver(t, answer, rig.Status(503, "Retry-After", "3600"), rig.Status(404)))
			p.Operator()
			sync := func(at time.Time, more ...string) {
				hook := p.manifest(at, "x", more...)
				hook.SetAnnotations(map[string]string{annotation: phase})
				p.sync(hook)
			}
			expect := func(state v1alpha1.State, health string) {
				t.Helper()
				p.Await("a", state)
				p.Expect(argoHealth(p, p.live())).To(HavePrefix(health))
			}
			sync(rig.In(time.Hour))
			expect(todo, "Progressing Scheduled")

			now := rig.In(0)
			sync(now)
			expect(v1alpha1.StateInProgress, "Progressing Running")
			open()
			expect(done, "Healthy Succeeded")

			sync(now, "run: 2")
			p.AwaitStatus("a", HaveField("History", HaveLen(1)))
			expect(todo, "Progressing Retrying")

			sync(now, "run: 3")
			expect(failed, "Degraded HTTPError")
		})
	}
}
