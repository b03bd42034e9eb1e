//go:build e2e

package gitops

import (
	"fmt"
	"strings"
	"testing"

	"github.com/fluxcd/cli-utils/pkg/kstatus/status"
	"github.com/fluxcd/pkg/ssa"
	"github.com/fluxcd/pkg/ssa/utils"
	. "github.com/onsi/gomega"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/tasker-operator/tasker/test/rig"
)

func TestDestinationIsHealthyOnceReadyEvenIfUnreachable(t *testing.T) {
	t.Parallel()
	p := newPipeline(t, rig.NewReceiver(t, rig.Status(503)))
	manifest := func(suspend bool) *unstructured.Unstructured {
		return rig.Must(utils.ReadObject(strings.NewReader(fmt.Sprintf(`apiVersion: tasker.dev/v1alpha1
kind: Destination
metadata: {name: billing, namespace: %s}
spec: {urlPrefix: %q, suspend: %v, headers: [{name: X-Key, valueRef: {name: key, key: value}}]}`, p.Namespace, p.receiver.URL, suspend))))
	}
	expect := func(argo string, flux status.Status) {
		t.Helper()
		live := manifest(false)
		p.Expect(p.flux.Client().Get(t.Context(), client.ObjectKeyFromObject(live), live)).To(Succeed())
		p.Expect(runArgoScript(p, "destination-health.lua", live)).To(HavePrefix(argo))
		p.Expect(status.Compute(live)).To(HaveField("Status", flux))
	}
	p.sync(manifest(false))
	expect("Progressing", status.InProgressStatus)

	operator := p.Operator()
	p.AwaitCondition("billing", "Ready", "SecretUnavailable")
	expect("Degraded SecretUnavailable", status.InProgressStatus)

	p.Secret("key", "hunter2", true)
	p.AwaitCondition("billing", "Ready", "Ready")
	expect("Healthy Ready", status.CurrentStatus)

	for i := range 5 {
		p.Create(rig.Webhook(fmt.Sprint("t", i), rig.In(0), p.receiver.URL))
	}
	p.AwaitCondition("billing", "Reachable", "Unreachable")
	expect("Healthy Unreachable", status.CurrentStatus)
	p.Expect(p.sync(manifest(false))).To(Equal(ssa.UnchangedAction))

	p.sync(manifest(true))
	p.AwaitCondition("billing", "Ready", "Ready")
	expect("Healthy", status.CurrentStatus)

	operator.Kill()
	p.sync(manifest(false))
	expect("Progressing", status.InProgressStatus)
}
