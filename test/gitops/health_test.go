//go:build e2e

package gitops

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/google/cel-go/cel"
	. "github.com/onsi/gomega"
	lua "github.com/yuin/gopher-lua"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"sigs.k8s.io/yaml"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

func argoHealth(g Gomega, task *unstructured.Unstructured) string {
	return runArgoScript(g, "health.lua", task)
}

// runArgoScript runs a script as Argo CD does: with the object in obj, and without the string library.
func runArgoScript(g Gomega, script string, object *unstructured.Unstructured) string {
	vm := lua.NewState(lua.Options{SkipOpenLibs: true})
	defer vm.Close()
	lua.OpenBase(vm)
	vm.SetGlobal("obj", toLua(vm, object.Object))
	g.Expect(vm.DoFile(rig.Path("config", "argocd", script))).To(Succeed())
	return vm.GetField(vm.Get(-1), "status").String() + " " + vm.GetField(vm.Get(-1), "message").String()
}

func toLua(vm *lua.LState, value any) lua.LValue {
	table := vm.NewTable()
	switch value := value.(type) {
	case string:
		return lua.LString(value)
	case int64:
		return lua.LNumber(value)
	case bool:
		return lua.LBool(value)
	case []any:
		for _, item := range value {
			table.Append(toLua(vm, item))
		}
	case map[string]any:
		for name, item := range value {
			table.RawSetString(name, toLua(vm, item))
		}
	}
	return table
}

// fluxHealth is the first of the shipped expressions that holds, in the order in which Flux tries them.
func fluxHealth(g Gomega, object *unstructured.Unstructured) string {
	var sample struct {
		Spec struct{ HealthCheckExprs []map[string]string }
	}
	g.Expect(yaml.Unmarshal(rig.Must(os.ReadFile(rig.Path("config", "flux", "wait-for-completion.yaml"))), &sample)).To(Succeed())
	env := rig.Must(cel.NewEnv(cel.Variable("metadata", cel.DynType), cel.Variable("status", cel.DynType)))
	for _, verdict := range []string{"inProgress", "failed", "current"} {
		expression, issues := env.Compile(sample.Spec.HealthCheckExprs[0][verdict])
		g.Expect(issues.Err()).NotTo(HaveOccurred())
		holds, _, err := rig.Must(env.Program(expression)).Eval(object.Object)
		g.Expect(err).NotTo(HaveOccurred())
		if holds.Value() == true {
			return verdict
		}
	}
	return ""
}

func TestHealthChecksJudgeEachState(t *testing.T) {
	t.Parallel()
	answer, open := rig.Gate()
	p := newPipeline(t, rig.NewReceiver(t, answer, rig.Status(503, "Retry-After", "3600"), rig.Status(404)))
	expect := func(argo, flux string) {
		t.Helper()
		object := p.live()
		p.Expect(argoHealth(p, object)).To(HavePrefix(argo))
		p.Expect(fluxHealth(p, object)).To(Equal(flux))
	}
	p.sync(p.manifest(rig.In(-48*time.Hour), "x"))
	expect("Progressing", "inProgress")
	operator := p.Operator()
	p.Await("a", failed)
	expect("Healthy Stale", "current")

	p.sync(p.manifest(rig.In(time.Hour), "x"))
	p.Await("a", todo)
	expect("Healthy Scheduled", "inProgress")

	now := rig.In(0)
	p.sync(p.manifest(now, "x", "suspend: true"))
	p.Await("a", todo)
	expect("Healthy Suspended", "inProgress")

	p.sync(p.manifest(now, "x"))
	p.Await("a", v1alpha1.StateInProgress)
	expect("Healthy Running", "inProgress")

	open()
	p.Await("a", done)
	expect("Healthy Succeeded", "current")

	p.sync(p.manifest(now, "x", "run: 2"))
	p.AwaitStatus("a", HaveField("History", HaveLen(1)))
	expect("Healthy Retrying", "inProgress")

	p.sync(p.manifest(now, "x", "run: 3"))
	p.Await("a", failed)
	expect("Degraded HTTPError", "failed")

	operator.Kill()
	p.sync(p.manifest(now, "x", "run: 4"))
	expect("Progressing", "inProgress")
}

func TestArgoComponentAddsTheScriptToItsConfigMap(t *testing.T) {
	t.Parallel()
	g, dir := NewWithT(t), t.TempDir()
	for name, text := range map[string]string{
		"kustomization.yaml": "resources: [cm.yaml]\ncomponents: [" + rig.Must(filepath.Rel(dir, rig.Path("config", "argocd"))) + "]",
		"cm.yaml":            "{apiVersion: v1, kind: ConfigMap, metadata: {name: argocd-cm}}",
	} {
		g.Expect(os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600)).To(Succeed())
	}
	g.Expect(shared.Tool("kustomize", "", "build", dir)).To(And(
		ContainSubstring("resource.customizations.health.tasker.dev_Task: |"),
		ContainSubstring("resource.customizations.health.tasker.dev_Destination: |"), ContainSubstring("name: argocd-cm\n")))
}
