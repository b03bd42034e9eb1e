//go:build e2e

package e2e

import (
	"fmt"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/test/rig"
)

// The control plane's cache keeps equal field sets once. That is safe only while upstream never edits one
// in place, which this checks at each upgrade of Kubernetes.
func TestWritesToOneTaskLeaveItsCachedTwinAsItWas(t *testing.T) {
	s := space(t)
	apply := func(name, manager, fields string) {
		s.Kubectl(fmt.Sprintf(`{"apiVersion": "tasker.dev/v1alpha1", "kind": "Task", "metadata": {"name": %q}, "spec": {%s}}`, name, fields),
			"apply", "--server-side", "--force-conflicts", "--field-manager", manager, "-f", "-")
	}
	ownedByFirst := func(name string) string {
		return s.Kubectl("", "get", "tasks", "--show-managed-fields", "--chunk-size=0",
			"-o", `jsonpath={.items[?(@.metadata.name=="`+name+`")].metadata.managedFields[?(@.manager=="first")].fieldsV1}`)
	}
	for _, name := range []string{"twin", "edited"} {
		apply(name, "first", `"delaySeconds": 3600, "hash": {"secret": "x"}, "suspend": true, "ttlSecondsAfterFinished": 60`)
	}
	stored, before := s.Get("twin"), ownedByFirst("twin")
	s.Expect(before).To(And(ContainSubstring("f:delaySeconds"), Equal(ownedByFirst("edited"))))

	apply("edited", "second", `"delaySeconds": 7200`)
	s.Expect(ownedByFirst("edited")).To(And(ContainSubstring("f:secret"), Not(ContainSubstring("f:delaySeconds"))))
	s.Expect(ownedByFirst("twin")).To(Equal(before))

	apply("edited", "first", `"hash": {"secret": "y"}`)
	s.Expect(s.Patch("edited", `{"metadata": {"labels": {"a": "b"}}, "spec": {"hash": {"secret": "z"}}}`)).To(Succeed())
	s.Kubectl("", "patch", "task", "edited", "--type=json", "-p", `[{"op": "remove", "path": "/metadata/managedFields/0/fieldsV1/f:spec"}]`)
	s.Kubectl("", "patch", "task", "edited", "--subresource=status", "--type=merge", "-p", `{"status": {"observedGeneration": 1}}`)
	s.Expect(s.Delete("edited")).To(Succeed())

	// A read that names a version comes from the cache, once that has caught up.
	latest := s.Create(rig.Hash("latest", rig.In(time.Hour))).ResourceVersion
	s.Expect(s.Tasks.Get(t.Context(), "twin", metav1.GetOptions{ResourceVersion: latest})).To(Equal(stored))
}
