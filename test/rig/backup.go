package rig

import (
	"os"
	"path/filepath"
	"testing"

	. "github.com/onsi/gomega"
)

// Backup copies etcd's files. restore puts them back, and with them the resource versions of that
// moment. Both restart the cluster.
func (c *Cluster) Backup(t testing.TB) (restore func()) {
	t.Helper()
	live, backup := filepath.Join(c.dir, "etcd"), filepath.Join(t.TempDir(), "etcd")
	replace := func(to, from string) {
		c.Kill()
		NewWithT(t).Expect(os.RemoveAll(to)).To(Succeed())
		NewWithT(t).Expect(os.CopyFS(to, os.DirFS(from))).To(Succeed())
		c.Restart(t)
	}
	replace(backup, live)
	return func() { replace(live, backup) }
}
