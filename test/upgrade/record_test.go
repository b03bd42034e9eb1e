//go:build e2e

package upgrade

import (
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/test/compat"
	"github.com/tasker-operator/tasker/test/rig"
)

var record = flag.Int("record", 0, "write what the release of this format version stored and served to test/compat/testdata")

func isBeingRecorded(release rig.Release) bool { return release.Version == *record }

// write refuses to replace a recording.
func write(t *testing.T, release rig.Release, file, text string) {
	g, path := NewWithT(t), compat.Path(release, file)
	g.Expect(path).NotTo(BeAnExistingFile(), "a recording never changes")
	g.Expect(os.MkdirAll(filepath.Dir(path), 0o750)).To(Succeed())
	g.Expect(os.WriteFile(path, []byte(strings.TrimSpace(text)+"\n"), 0o600)).To(Succeed())
}

// expectRecorded checks that a recording is what the release gives, so that nobody can edit one to pass a test.
func expectRecorded(t *testing.T, release rig.Release, file string, lines []string) {
	if isBeingRecorded(release) {
		write(t, release, file, strings.Join(lines, "\n"))
	}
	NewWithT(t).Expect(compat.Lines(release, file)).To(BeComparableTo(lines))
}

func TestRecordedInterfaceIsTheReleasedOne(t *testing.T) {
	rig.EachRelease(t, 1, func(t *testing.T, release rig.Release) {
		s := releasedInstall(t, release).Cluster.NewSpace(t)
		expectRecorded(t, release, "interface.txt", compat.Interface(s, release.Version, release.Path(t), release.Path(t, "source")))
	})
}

// No route gives the times after a chosen instant, so this runs a program inside the release's module.
func TestRecordedTimesAreTheReleasedOnes(t *testing.T) {
	rig.EachRelease(t, 2, func(t *testing.T, release rig.Release) {
		source, overlay := release.Path(t, "source"), filepath.Join(t.TempDir(), "overlay.json")
		added := map[string]string{filepath.Join(source, "times", "main.go"): rig.Path("test", "upgrade", "testdata", "times.go")}
		NewWithT(t).Expect(os.WriteFile(overlay, []byte(`{"Replace": `+rig.JSON(added)+`}`), 0o600)).To(Succeed())
		cmd := exec.Command("go", "run", "-C", source, "-overlay", overlay, "./times")
		cmd.Stderr = t.Output()
		output, err := cmd.Output()
		NewWithT(t).Expect(err).NotTo(HaveOccurred())
		expectRecorded(t, release, "times.txt", strings.Split(strings.TrimSpace(string(output)), "\n"))
	})
}
