package rig

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/internal/cluster"
)

// Release is a commit that every later one stays compatible with.
type Release struct {
	// Version is its format version.
	Version int
	Commit  string
}

// Releases lists those of test/compat/releases.txt, oldest first.
func Releases() (releases []Release) {
	for line := range strings.Lines(string(Must(os.ReadFile(Path("test", "compat", "releases.txt"))))) {
		if words := strings.Fields(line); len(words) > 0 && words[0] != "#" {
			releases = append(releases, Release{Version: Must(strconv.Atoi(words[0])), Commit: words[1]})
		}
	}
	return releases
}

// FirstRelease is the oldest. It has only the kind Task.
func FirstRelease() Release { return Releases()[0] }

// LatestRelease is the newest.
func LatestRelease() Release {
	releases := Releases()
	return releases[len(releases)-1]
}

// EachRelease runs test for each release from a format version on, in parallel.
func EachRelease(t *testing.T, since int, test func(*testing.T, Release)) {
	t.Helper()
	t.Parallel()
	NewWithT(t).Expect(LatestRelease().Version).To(BeNumerically(">=", since), "no release would be tested")
	for _, release := range Releases() {
		if release.Version >= since {
			t.Run(release.Name(), func(t *testing.T) {
				t.Parallel()
				test(t, release)
			})
		}
	}
}

// Name is that of the release's folders, such as "format1".
func (r Release) Name() string { return fmt.Sprint("format", r.Version) }

// Path is a path in what make build-released writes: the release's two programs, and its files under "source".
func (r Release) Path(t testing.TB, elements ...string) string {
	t.Helper()
	folder := Path("bin", "released", r.Name())
	if _, err := os.Stat(filepath.Join(folder, r.Commit)); err != nil {
		t.Fatalf("%v; run make build-released", err)
	}
	return filepath.Join(append([]string{folder}, elements...)...)
}

// Tasker is the command that runs the release's program.
func (r Release) Tasker(t testing.TB, args ...string) *exec.Cmd {
	t.Helper()
	return exec.Command(r.Path(t, "tasker"), args...)
}

// Operator is [Space.Operator] with the release's program.
func (r Release) Operator(s *Space, args ...string) *Process {
	s.T.Helper()
	p := Start(s.T, r.Tasker(s.T, s.OperatorCommand(args...).Args[1:]...))
	p.Await(s.T, "running Tasks")
	return p
}

// REST is [Space.REST] with the release's program.
func (r Release) REST(s *Space, args ...string) *REST {
	s.T.Helper()
	base := []string{"rest", "--kubeconfig", s.Cluster.Kubeconfig, "--namespace", s.Namespace, "--listen-port", "0"}
	api := AwaitREST(s.T, Start(s.T, r.Tasker(s.T, append(base, args...)...)))
	api.Released = true
	return api
}

// ReleasedOperator is [Space.Operator] with the latest release's program.
func (s *Space) ReleasedOperator(args ...string) *Process {
	s.T.Helper()
	return LatestRelease().Operator(s, args...)
}

// ClusterIn is the cluster that p, a bare tasker or a control plane that is ready, serves from a data folder.
func ClusterIn(t testing.TB, folder string, p *Process) *Cluster {
	t.Helper()
	kubeconfig := filepath.Join(folder, "kubeconfig")
	api, err := cluster.Load(kubeconfig)
	NewWithT(t).Expect(err).NotTo(HaveOccurred())
	return &Cluster{Process: p, Kubeconfig: kubeconfig, API: api, dir: folder}
}
