package rig

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/internal/cluster"
)

// ReleasedPath is a path in what make build-released writes: the released commit's two programs, and its
// files under "source".
func ReleasedPath(t testing.TB, elements ...string) string {
	t.Helper()
	path := Path(append([]string{"bin", "released"}, elements...)...)
	if _, err := os.Stat(path); err != nil {
		t.Fatalf("%v; run make build-released", err)
	}
	return path
}

// ReleasedTasker is the command that runs the released commit's program.
func ReleasedTasker(t testing.TB, args ...string) *exec.Cmd {
	t.Helper()
	return exec.Command(ReleasedPath(t, "tasker"), args...)
}

// ReleasedOperator is [Space.Operator] with the released commit's program.
func (s *Space) ReleasedOperator(args ...string) *Process {
	s.T.Helper()
	p := Start(s.T, ReleasedTasker(s.T, s.OperatorCommand(args...).Args[1:]...))
	p.Await(s.T, "running Tasks")
	return p
}

// ReleasedREST is [Space.REST] with the released commit's program.
func (s *Space) ReleasedREST(args ...string) *REST {
	s.T.Helper()
	base := []string{"rest", "--kubeconfig", s.Cluster.Kubeconfig, "--namespace", s.Namespace, "--listen-port", "0"}
	return AwaitREST(s.T, Start(s.T, ReleasedTasker(s.T, append(base, args...)...)))
}

// ClusterIn is the cluster that p, a bare tasker or a control plane that is ready, serves from a data folder.
func ClusterIn(t testing.TB, folder string, p *Process) *Cluster {
	t.Helper()
	kubeconfig := filepath.Join(folder, "kubeconfig")
	api, err := cluster.Load(kubeconfig)
	NewWithT(t).Expect(err).NotTo(HaveOccurred())
	return &Cluster{Process: p, Kubeconfig: kubeconfig, API: api, dir: folder}
}
