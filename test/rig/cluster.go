package rig

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/local"
)

// controlPlane is the program in bin/ that a Cluster runs. make test-oldest names another.
var controlPlane = cmp.Or(os.Getenv("TEST_CONTROLPLANE"), "tasker-controlplane")

// Cluster is a tasker-controlplane: real etcd and kube-apiserver.
type Cluster struct {
	*Process
	Kubeconfig string
	API        *cluster.Client
	dir        string
}

// Main runs a suite with *shared as its cluster, which has the CRD. It returns the exit code.
func Main(m *testing.M, shared **Cluster) int {
	dir := Must(os.MkdirTemp("", "tasker-suite"))
	defer func() { _ = os.RemoveAll(dir) }()
	c := &Cluster{dir: dir}
	err := c.start()
	if err == nil {
		defer func() { c.Kill() }()
		err = local.InstallCRD(context.Background(), c.API)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err, "(make test builds what the suites run)")
		return 1
	}
	*shared = c
	return m.Run()
}

// NewBareCluster starts a cluster for one test, without the CRD.
func NewBareCluster(t testing.TB) *Cluster {
	t.Helper()
	c := &Cluster{dir: t.TempDir()}
	c.Restart(t)
	t.Cleanup(func() { c.Kill() })
	return c
}

// NewCluster starts a cluster for one test, with the CRD.
func NewCluster(t testing.TB) *Cluster {
	t.Helper()
	c := NewBareCluster(t)
	NewWithT(t).Expect(local.InstallCRD(t.Context(), c.API)).To(Succeed())
	return c
}

// Restart starts the cluster again after Kill, at the same address.
func (c *Cluster) Restart(t testing.TB) {
	t.Helper()
	NewWithT(t).Expect(c.start()).To(Succeed())
}

func (c *Cluster) start() (err error) {
	cmd := exec.Command(Path("bin", controlPlane), "--data-dir", c.dir, "--exit-with-stdin")
	if _, err := cmd.StdinPipe(); err != nil {
		return err
	}
	if c.Process, err = start(cmd); err != nil {
		return err
	}
	if _, ready := c.await("ready at"); !ready {
		c.Kill()
		return fmt.Errorf("the control plane did not start: %s", c.Output())
	}
	if c.API == nil {
		c.Kubeconfig = filepath.Join(c.dir, "kubeconfig")
		c.API, err = cluster.Load(c.Kubeconfig)
	}
	return err
}

// Tool runs one of the tools that make builds against this cluster, and returns all that it printed.
func (c *Cluster) Tool(name, stdin string, args ...string) (string, error) {
	cmd := exec.Command(Path("bin", "tools", name), args...)
	// A home of its own keeps the tool's caches and settings apart from the user's.
	cmd.Env = []string{"KUBECONFIG=" + c.Kubeconfig, "HOME=" + filepath.Dir(c.Kubeconfig)}
	cmd.Dir, cmd.Stdin = Path(), strings.NewReader(stdin)
	output, err := cmd.CombinedOutput()
	return string(output), err
}
