//go:build e2e

package e2e

import (
	"fmt"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/test/rig"
)

func manifest(name, spec string) string {
	return fmt.Sprintf("apiVersion: tasker.dev/v1alpha1\nkind: Task\nmetadata: {name: %s}\nspec: {%s}\n", name, spec)
}

func TestAppliedManifestArrivesOnceByteForByte(t *testing.T) {
	s, receiver := space(t), rig.NewReceiver(t)
	s.Operator()
	due, body := rig.In(3*time.Second), " {\"a\": \"<é😀>\\n\"}\r\n\t"
	s.Kubectl(manifest("a", fmt.Sprintf(`executionTime: %q, webhook: {url: "%s/x?y=1", body: %s}`, rig.Stamp(due), receiver.URL, rig.JSON(body))), "apply", "-f", "-")
	s.Kubectl("", "wait", "--for=condition=Complete", "task/a", "--timeout=90s")

	arrival := receiver.Only()
	s.Expect(arrival).To(And(HaveField("Body", body), HaveField("Path", "/x?y=1"), HaveField("At", BeTemporally(">=", due))))
	s.Expect(arrival.Header.Get("Content-Type")).To(Equal("application/json"))
	s.Expect(arrival.ID()).To(Equal(s.Get("a").Status.WebhookID))
}

func TestHashVerifiesIndependently(t *testing.T) {
	s := space(t)
	s.Operator()
	s.Kubectl(manifest("a", `delaySeconds: 0, hash: {secret: "pässword "}`)+"---\n"+manifest("b", `delaySeconds: 0, hash: {secret: "pässword "}`), "apply", "-f", "-")
	a, b := s.Await("a", done).Status.Hash, s.Await("b", done).Status.Hash
	s.Expect(rig.HashMatches(a, "pässword ")).To(BeTrue(), a)
	s.Expect(rig.HashMatches(a, "pässword")).To(BeFalse())
	s.Expect(a).NotTo(Equal(b), "each hash has its own salt")
}

func TestKubectlShowsAndSelectsTasks(t *testing.T) {
	s := space(t)
	s.Operator()
	s.Kubectl(manifest("later", `executionTime: "2099-02-10T16:30:00.0+01:00", hash: {secret: x}`)+"---\n"+
		manifest("delayed", `delaySeconds: 3600, hash: {secret: x}`), "apply", "-f", "-")
	s.Create(rig.Webhook("gone", rig.In(0), rig.NewReceiver(t, rig.Status(404)).URL))
	s.Await("later", todo)
	s.Await("delayed", todo)
	s.Await("gone", failed)

	s.Expect(s.Kubectl("", "get", "tsk")).To(And(
		MatchRegexp(`NAME +TYPE +STATE +TIME +ATTEMPTS +AGE`),
		MatchRegexp(`later +hash +todo +2099-02-10T16:30:00.0\+01:00 +0 `),
		MatchRegexp(`delayed +hash +todo +20\S+Z +0 `),
		MatchRegexp(`gone +webhook +failed +20\S+ +1 `)))
	s.Expect(s.Kubectl("", "get", "tasks", "--field-selector", "status.state=failed", "-o", "name")).To(Equal("task.tasker.dev/gone\n"))
	s.Eventually(func() string { return s.Kubectl("", "describe", "task", "gone") }).Should(MatchRegexp(`Warning +HTTPError .*404`))
	s.Expect(s.Kubectl("", "explain", "task.spec.webhook.timeoutSeconds")).To(ContainSubstring("bounds a whole attempt"))
}

func TestSamplesAreAccepted(t *testing.T) {
	s := space(t)
	s.Kubectl("", "apply", "-k", "config/samples")
	s.Expect(s.List()).NotTo(BeEmpty())
}
