//go:build e2e

// Package release builds each form in which Tasker ships, and runs a Task with it outside the checkout.
package release

import (
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

const version = "v9.8.7"

// run returns what a command prints, and fails the test if it fails.
func run(t *testing.T, dir string, args ...string) string {
	t.Helper()
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Dir = dir
	output, err := cmd.CombinedOutput()
	NewWithT(t).Expect(err).NotTo(HaveOccurred(), "%q: %s", args, output)
	return strings.TrimSpace(string(output))
}

// firstLine is the part of --version that names the program.
func firstLine(text string) string {
	line, _, _ := strings.Cut(text, "\n")
	return line
}

func TestArchiveDoesTheTutorial(t *testing.T) {
	g, dist := NewWithT(t), t.TempDir()
	run(t, rig.Path(), "make", "dist", "VERSION="+version, "IMAGE=team/tasker", "DIST="+dist)
	name := fmt.Sprintf("tasker_%s_%s_%s", version, runtime.GOOS, runtime.GOARCH)
	g.Expect(strings.Split(run(t, dist, "sha256sum", "--check", "checksums.txt"), "\n")).To(
		ConsistOf(name+".tar.gz: OK", "install.yaml: OK", "tasker-9.8.7.tgz: OK", name+".cdx.json: OK", "tasker-controlplane"+strings.TrimPrefix(name, "tasker")+".cdx.json: OK"))
	g.Expect(run(t, dist, "cat", name+".cdx.json")).To(ContainSubstring("pkg:golang/sigs.k8s.io/controller-runtime@"))
	g.Expect(run(t, dist, "cat", "install.yaml")).To(ContainSubstring("image: team/tasker:" + version))
	g.Expect(run(t, dist, rig.Path("bin", "tools", "helm"), "template", "tasker-9.8.7.tgz")).To(ContainSubstring("team/tasker:" + version))

	run(t, dist, "tar", "-xzf", name+".tar.gz")
	for _, program := range []string{"tasker", "tasker-controlplane"} {
		g.Expect(firstLine(run(t, dist, filepath.Join(dist, name, program), "--version"))).To(Equal(program + " " + version))
	}
	rig.NewReader(t, filepath.Join(dist, name)).Follow(filepath.Join(dist, name, "docs", "tutorial.md"))
}

func TestGoInstallFromAGitURLDoesTheTutorial(t *testing.T) {
	const module = "github.com/tasker-operator/tasker"
	g, repository, checkout, bin := NewWithT(t), t.TempDir(), t.TempDir(), t.TempDir()
	// Go remembers what a version held, so each run needs one of its own.
	tag := fmt.Sprint("v0.1.", time.Now().Unix())
	run(t, repository, "git", "init", "--quiet", "--initial-branch=main")
	run(t, repository, "git", "--work-tree", rig.Path(), "add", "--all")
	run(t, repository, "git", "-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "--quiet", "--message=Test")
	run(t, repository, "git", "tag", tag)
	run(t, checkout, "git", "clone", "--quiet", repository, ".")

	// The repository stands in for GitHub and the module cache for the proxy, so nothing leaves the machine.
	modules := run(t, repository, "go", "env", "GOMODCACHE")
	t.Cleanup(func() {
		forget(filepath.Join(modules, filepath.Dir(module)))
		forget(filepath.Join(modules, "cache", "download", filepath.Dir(module)))
	})
	for name, value := range map[string]string{
		"GOBIN": bin, "GONOPROXY": module, "GOSUMDB": "off", "GOPROXY": "file://" + modules + "/cache/download",
		"GIT_ALLOW_PROTOCOL": "file", "GIT_CONFIG_COUNT": "1", "GIT_CONFIG_KEY_0": "url.file://" + repository + ".insteadOf", "GIT_CONFIG_VALUE_0": "https://" + module,
	} {
		t.Setenv(name, value)
	}
	output, err := exec.Command("go", "install", module+"/cmd/tasker-controlplane@"+tag).CombinedOutput()
	g.Expect(err).To(HaveOccurred(), "the release's own tag does not cover the second module")
	g.Expect(string(output)).To(MatchRegexp("does not contain package|unknown revision"))

	g.Expect(os.ReadFile(rig.Path(".github", "workflows", "release.yml"))).To(ContainSubstring(`run: hack/tag-controlplane.sh "$VERSION"`))
	for range 2 { // a workflow may be run again
		run(t, checkout, "hack/tag-controlplane.sh", tag)
	}
	for _, program := range []string{"tasker", "tasker-controlplane"} {
		run(t, bin, "go", "install", module+"/cmd/"+program+"@"+tag)
		g.Expect(firstLine(run(t, bin, filepath.Join(bin, program), "--version"))).To(Equal(program + " " + tag))
	}
	rig.NewReader(t, bin).Follow(rig.Path("docs", "tutorial.md"))
}

// forget removes a folder of the module cache, which Go makes read-only.
func forget(dir string) {
	_ = filepath.WalkDir(dir, func(path string, _ fs.DirEntry, _ error) error { return os.Chmod(path, 0o700) }) //nolint:gosec // to remove it
	_ = os.RemoveAll(dir)
}

func TestImageDeliversAWebhookAsItsOwnUser(t *testing.T) {
	storage := filepath.Join(t.TempDir(), "storage.conf")
	s, receiver := rig.NewCluster(t).NewSpace(t), rig.NewReceiver(t)
	s.Expect(os.WriteFile(storage, fmt.Appendf(nil, "[storage]\ndriver = 'vfs'\ngraphroot = '%[1]s.graph'\nrunroot = '%[1]s.run'\n", storage), 0o600)).To(Succeed())
	t.Setenv("CONTAINERS_STORAGE_CONF", storage)
	t.Setenv("BUILDAH_ISOLATION", "chroot")
	archive := filepath.Join(t.TempDir(), "image.tar")
	t.Setenv("VERSION", version)
	run(t, rig.Path(), "hack/image-archive.sh", "tasker:"+version, archive, runtime.GOARCH)
	container := run(t, "", "buildah", "from", "--quiet", "oci-archive:"+archive)
	run(t, "", "buildah", "copy", "--chown=65532", container, s.Cluster.Kubeconfig, "/kubeconfig")
	s.Expect(firstLine(run(t, "", "buildah", "run", container, "/tasker", "--version"))).To(Equal("tasker " + version))

	metrics := rig.FreeAddress(t)
	running := rig.Start(t, exec.Command("buildah", "run", container, "/tasker", "operator", "--kubeconfig=/kubeconfig", "--metrics-bind-address="+metrics))
	running.Await(t, "running Tasks")
	s.Expect(run(t, "", "ps", "-A", "-ww", "-o", "uid=,args=")).To(MatchRegexp(`(?m)^ *65532 /tasker operator .*` + metrics))
	s.Create(rig.Webhook("a", rig.In(0), receiver.URL))
	s.Await("a", v1alpha1.StateDone)
	s.Expect(receiver.Only().Header.Get("User-Agent")).To(Equal("tasker/" + version))
}
