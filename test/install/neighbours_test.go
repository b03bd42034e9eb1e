//go:build e2e

package install

import (
	"os"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/test/rig"
)

func TestChartLabelsTheMonitorAndTheRules(t *testing.T) {
	t.Parallel()
	objects := render(t, "helm", "template", "tasker", "charts/tasker", "--set", "prometheus=true,prometheusLabels.release=monitoring")
	for _, name := range []string{"ServiceMonitor tasker", "PrometheusRule tasker"} {
		NewWithT(t).Expect(rig.Decode[metav1.PartialObjectMetadata](t, objects[name]).Labels).To(Equal(map[string]string{"release": "monitoring"}), name)
	}
}

// tekton has the names of Tekton's own CRD, which are all that kubectl chooses by.
const tekton = `
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata: {name: tasks.tekton.dev}
spec:
  group: tekton.dev
  scope: Namespaced
  names: {kind: Task, plural: tasks, singular: task}
  versions: [{name: v1, served: true, storage: true, schema: {openAPIV3Schema: {type: object}}}]
`

func TestInstallPageSaysWhatToTypeBesideTekton(t *testing.T) {
	s := installed(t, "config/default")
	s.Kubectl(tekton, "create", "-f", "-")
	s.Kubectl("", "wait", "--for=condition=Established", "crd/tasks.tekton.dev")
	s.Eventually(s.Cluster.Tool).WithArguments("kubectl", "apiVersion: tekton.dev/v1\nkind: Task\nmetadata: {name: build}", "-n", home, "create", "-f", "-").
		Should(ContainSubstring("created"))
	s.Create(rig.Hash("a", rig.In(time.Hour)))

	page := string(rig.Must(os.ReadFile(rig.Path("docs", "install.md"))))
	const ours, theirs = "task.tasker.dev/a\n", "task.tekton.dev/build\n"
	for resource, want := range map[string]string{"tasks": ours, "tsk": ours, "tasks.tasker.dev": ours, "tasks.tekton.dev": theirs} {
		s.Expect(s.Kubectl("", "get", resource, "-o", "name")).To(Equal(want))
		s.Expect(page).To(ContainSubstring("kubectl get " + resource + " "))
	}
}
