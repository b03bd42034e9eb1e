//go:build e2e

package install

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/yaml"

	"github.com/tasker-operator/tasker/test/rig"
)

func TestHelmInstallsUpgradesAndUninstalls(t *testing.T) {
	t.Parallel()
	s := rig.NewBareCluster(t).Space(t, "elsewhere")
	helm := func(args ...string) {
		t.Helper()
		output, err := s.Cluster.Tool("helm", "", append(args, "-n", s.Namespace)...)
		s.Expect(err).NotTo(HaveOccurred(), output)
		s.Expect(strings.ToLower(output)).NotTo(ContainSubstring("warn"))
	}
	helm("install", "tasker", "charts/tasker", "--create-namespace")
	s.Kubectl("", "wait", "--for=condition=Established", "crd/tasks.tasker.dev")
	s.Create(rig.Hash("kept", rig.In(time.Hour)))

	team := s.Cluster.NewSpace(t)
	helm("upgrade", "tasker", "charts/tasker", "--set", "watchNamespaces={"+team.Namespace+"},secretNamespaces={"+team.Namespace+"}",
		"--set", "networkPolicy=true,operator.args={--claim-ahead=1s},nodeSelector.disk=ssd,podAnnotations.a=b",
		"--set", "volumes[0].name=ca,volumes[0].configMap.name=ca,operator.volumeMounts[0].name=ca,operator.volumeMounts[0].mountPath=/ca")
	s.Expect(templateOf(s, "tasker")).To(And(HaveField("Annotations", HaveKey("a")), HaveField("Spec.Volumes", HaveLen(1))))
	running := startPod(s, "tasker")
	task := rig.Hash("a", rig.In(0))
	task.Spec.Hash.Secret, task.Spec.Hash.SecretRef = "", team.Secret("a", "hunter2", true)
	team.Create(task)
	team.Await("a", done)
	s.Pass(rig.In(0))
	running.operator.Kill()
	running.rest.Kill()

	helm("uninstall", "tasker")
	s.Expect(s.Kubectl("", "get", "deployments,services,clusterroles,rolebindings", "-A", "-o", "name")).NotTo(ContainSubstring("tasker"))

	output, err := s.Cluster.Tool("helm", "", "install", "tasker", "charts/tasker", "-n", "moved", "--create-namespace", "--take-ownership")
	s.Expect(err).NotTo(HaveOccurred(), output)
	s.Expect(s.List()).To(ConsistOf(HaveField("Name", "kept")))
}

func TestChartIsInStepWithKustomize(t *testing.T) {
	t.Parallel()
	for values, parts := range map[string][]string{
		"": {"default"},
		"networkPolicy=true,prometheus=true,tlsSecret=tasker-tls": {"default", "network-policy", "prometheus", "tls"},
	} {
		chart := render(t, "helm", "template", "tasker", "charts/tasker", "-n", home, "--set", values)
		kustomized := render(t, "kustomize", "build", overlay(t, parts[0], parts[1:]...))
		delete(kustomized, "Namespace "+home) // Helm makes it
		g := NewWithT(t)
		g.Expect(chart).To(HaveLen(len(kustomized)))
		for name, object := range kustomized {
			g.Expect(strings.Replace(chart[name], `,"helm.sh/resource-policy":"keep"`, "", 1)).To(MatchJSON(object), name)
		}
	}
}

// overlay makes a kustomization of a base and components in config/.
func overlay(t *testing.T, base string, components ...string) string {
	dir := t.TempDir()
	config := rig.Must(filepath.Rel(dir, rig.Path("config")))
	text := fmt.Sprintf("resources: [%s/%s]\ncomponents:\n", config, base)
	for _, component := range components {
		text += fmt.Sprintf("  - %s/%s\n", config, component)
	}
	NewWithT(t).Expect(os.WriteFile(filepath.Join(dir, "kustomization.yaml"), []byte(text), 0o600)).To(Succeed())
	return dir
}

// render returns the objects that a tool prints, as JSON, by kind and name.
func render(t *testing.T, tool string, args ...string) map[string]string {
	cmd := exec.Command(rig.Path("bin", "tools", tool), args...)
	cmd.Dir, cmd.Env, cmd.Stderr = rig.Path(), []string{"HOME=" + t.TempDir()}, t.Output()
	objects := map[string]string{}
	for document := range strings.SplitSeq(string(rig.Must(cmd.Output())), "\n---\n") {
		text := string(rig.Must(yaml.YAMLToJSON([]byte(document))))
		if object := rig.Decode[metav1.PartialObjectMetadata](t, text); object.Kind != "" {
			objects[object.Kind+" "+object.Name] = text
		}
	}
	return objects
}
