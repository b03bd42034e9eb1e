//go:build e2e

package e2e

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/test/rig"
)

// expectOneLine runs a command that must fail with one line that has each of the words.
func expectOneLine(t *testing.T, cmd *exec.Cmd, words ...string) {
	t.Helper()
	g, p := NewWithT(t), rig.Start(t, cmd)
	g.Expect(p.Wait(t)).To(Equal(1))
	g.Expect(strings.Count(p.Output(), "\n")).To(Equal(1), p.Output())
	for _, word := range words {
		g.Expect(p.Output()).To(ContainSubstring(word))
	}
}

func TestBusyPortIsOneLine(t *testing.T) {
	t.Parallel()
	address := rig.Listen(t).Addr().String()
	_, port, _ := net.SplitHostPort(address)
	expectOneLine(t, bare(t.TempDir(), "LISTEN_PORT="+port), port, "--listen-port")
	expectOneLine(t, rig.Tasker("rest", "--kubeconfig", shared.Kubeconfig, "--listen-port", port), port, "--listen-port")
	expectOneLine(t, exec.Command(rig.Path("bin", "tasker-controlplane"), "--data-dir", t.TempDir(), "--port", port), port, "--port")
	for _, flag := range []string{"--health-probe-bind-address", "--metrics-bind-address"} {
		expectOneLine(t, rig.Tasker("operator", "--kubeconfig", shared.Kubeconfig, flag, address), port, flag)
		cmd := bare(t.TempDir())
		cmd.Args = append(cmd.Args, flag, address)
		expectOneLine(t, cmd, port, flag)
	}
}

func TestUnwritableFolderIsOneLine(t *testing.T) {
	t.Parallel()
	file := filepath.Join(t.TempDir(), "file") // not even root can make a folder inside a file
	NewWithT(t).Expect(os.WriteFile(file, nil, 0o600)).To(Succeed())
	expectOneLine(t, bare(t.TempDir(), "DATABASE_URL=sqlite:"+file+"/tasks.db"), file, "--database-url")
}

func TestMissingControlPlaneProgramIsOneLine(t *testing.T) {
	t.Parallel()
	cmd := bare(t.TempDir())
	cmd.Path = filepath.Join(cmd.Dir, "tasker")
	NewWithT(t).Expect(exec.Command("cp", rig.Path("bin", "tasker"), cmd.Path).Run()).To(Succeed())
	expectOneLine(t, cmd, "tasker-controlplane", "go install")
}

func TestMissingCRDAndUnreachableClusterAreOneLine(t *testing.T) {
	t.Parallel()
	empty := rig.NewBareCluster(t)
	expectBoth := func(words ...string) {
		expectOneLine(t, rig.Tasker("operator", "--kubeconfig", empty.Kubeconfig), words...)
		expectOneLine(t, rig.Tasker("rest", "--kubeconfig", empty.Kubeconfig, "--listen-port", "0"), words...)
	}
	expectBoth("tasks.tasker.dev", "kubectl apply")
	empty.Kill()
	expectBoth("cannot reach", empty.API.Config.Host)
}

func TestBadSettingIsOneLine(t *testing.T) {
	t.Parallel()
	for variable, word := range map[string]string{
		"LISTEN_PORT=99999": "65535", "LISTEN_IP=no where": "IP address", "LOG_LEVEL=loud": "debug", "DATABASE_URL=postgres://a/b": "sqlite:tasks.db",
	} {
		name, _, _ := strings.Cut(variable, "=")
		expectOneLine(t, bare(t.TempDir(), variable), name, word)
	}
	for _, flag := range []string{"--max-webhooks=0", "--deny-cidr=10/8", "--watch-label-selector=a b", "--watch-namespaces=A", "--kubeconfig=/nowhere"} {
		name, _, _ := strings.Cut(flag, "=")
		expectOneLine(t, rig.Tasker("operator", "--kubeconfig", shared.Kubeconfig, flag), name)
	}
}

func TestVersionAndHelp(t *testing.T) {
	t.Parallel()
	g := NewWithT(t)
	g.Expect(rig.Tasker("-V").Output()).To(MatchRegexp(`^tasker \S+\ntzdata \d{4}[a-z] \(.+\)\n$`))
	g.Expect(rig.Tasker("-h").Output()).To(And(ContainSubstring("--database-url"), ContainSubstring("RUST_LOG")))
}
