//go:build e2e

package install

import (
	"fmt"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

// Only an API server up to 1.35 can fail this test, so make test-oldest is the run that counts.
func TestMetadataRemovedFromAnAppliedManifestGoes(t *testing.T) {
	s, receiver := installed(t, "config/default"), rig.NewReceiver(t)
	startPod(s, "tasker")
	owner := s.Kubectl("", "create", "configmap", "owner", "-o", "jsonpath={.metadata.uid}")
	for name, metadata := range map[string]string{
		"label":            "labels: {team: billing}",
		"annotation":       "annotations: {note: short}",
		"large-annotation": "annotations: {note: " + strings.Repeat("x", 2<<10) + "}",
		"finalizer":        "finalizers: [example.org/keep]",
		"owner":            "ownerReferences: [{apiVersion: v1, kind: ConfigMap, name: owner, uid: " + owner + "}]",
	} {
		// A waiting Task's status is written from the cache, and a result from the reply to the claim.
		for state, at := range map[v1alpha1.State]time.Time{v1alpha1.StateTodo: rig.In(time.Hour), done: rig.In(0)} {
			name := fmt.Sprint(name, "-", state)
			t.Run(name, func(t *testing.T) {
				s := s.Cluster.Space(t, home)
				apply := func(metadata string) {
					s.Kubectl(fmt.Sprintf("apiVersion: tasker.dev/v1alpha1\nkind: Task\nmetadata: {name: %s, %s}\nspec: {executionTime: %q, webhook: {url: %q}}",
						name, metadata, rig.Stamp(at), receiver.URL), "apply", "--server-side", "-f", "-")
				}
				count := func(task *v1alpha1.Task) int {
					return len(task.Labels) + len(task.Annotations) + len(task.Finalizers) + len(task.OwnerReferences)
				}
				apply(metadata)
				s.Expect(count(s.Await(name, state))).To(Equal(1))
				apply("")
				s.Expect(count(s.Get(name))).To(BeZero())
			})
		}
	}
}
