//go:build e2e

// Package upgrade runs the released commit's programs and manifests, and then the present programs after them.
package upgrade

import (
	"encoding/json"
	"flag"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/test/compat"
	"github.com/tasker-operator/tasker/test/rig"
)

var record = flag.String("record", "", "write what the released programs stored and served to this new folder of test/compat/testdata")

// recordedReceiver is below the ports that Linux and macOS hand out, so that a later run finds it free.
const recordedReceiver = "127.0.0.1:28461"

// bare starts cmd, a bare tasker, with dir/tasks.db.d as its data folder.
func bare(t *testing.T, cmd *exec.Cmd, dir string) (*rig.Space, *rig.REST) {
	cmd.Dir, cmd.Env = dir, []string{"HOME=" + dir, "DATABASE_URL=sqlite://tasks.db", "LISTEN_PORT=0"}
	api := rig.AwaitREST(t, rig.Start(t, cmd))
	return rig.ClusterIn(t, filepath.Join(dir, "tasks.db.d"), api.Process).Space(t, compat.Namespace), api
}

func stop(s *rig.Space) {
	s.Cluster.Signal(syscall.SIGTERM)
	s.Expect(s.Cluster.Wait(s.T)).To(BeZero())
}

// shortTempDir leaves room for the path of etcd's socket, which holds about 100 bytes.
func shortTempDir(t *testing.T) string {
	dir := rig.Must(os.MkdirTemp("", "tasker"))
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	return dir
}

// The released programs carry on with a copy of the folder, which shows what the present ones have to do.
func TestReleasedDataFolderOpensWhole(t *testing.T) {
	t.Parallel()
	dir, address := shortTempDir(t), "127.0.0.1:0"
	if *record != "" {
		address = recordedReceiver
	}
	var recovered atomic.Bool
	receiver := compat.NewReceiver(t, address, func(w http.ResponseWriter, r *http.Request) {
		if !recovered.Load() {
			badAnswers(w, r)
		}
	})

	// The deleted row would come back if the present programs took the database for a new one.
	original := rig.NewOriginal(t, filepath.Join(dir, "tasks.db"))
	original.Webhook("imported-done", "done", "2020-02-10T16:30:00Z", receiver.URL+"/imported/done", "x")
	original.Webhook("imported-todo", "todo", "2099-02-10T16:30:00Z", receiver.URL+"/imported/todo", "x")
	original.Webhook("imported-deleted", "todo", "2099-02-10T16:30:00Z", receiver.URL+"/imported/deleted", "x")
	NewWithT(t).Expect(original.Close()).To(Succeed())
	s, _ := bare(t, rig.ReleasedTasker(t), dir)
	s.Expect(s.Delete("imported-deleted")).To(Succeed())
	stop(s)

	// The parts run apart here, so that the operator can be killed before the control plane.
	folder := filepath.Join(dir, "tasks.db.d")
	plane := rig.Start(t, exec.Command(rig.ReleasedPath(t, "tasker-controlplane"), "--data-dir", folder))
	plane.Await(t, "ready at")
	s = rig.ClusterIn(t, folder, plane).Space(t, compat.Namespace)
	recording, oldCredentials := fill(s, receiver), s.Cluster.API.Config
	plane.Kill()
	recovered.Store(true)

	copied := filepath.Join(shortTempDir(t), "copy")
	s.Expect(exec.Command("cp", "-a", dir, copied).CombinedOutput()).To(BeEmpty())
	earlier := receiver.Count()
	s, api := bare(t, rig.ReleasedTasker(t), copied)
	recording.Outcome = recording.Finish(s, api, receiver, earlier)
	stop(s)
	s.Expect(recording.Outcome.Deliveries).To(ContainElement(HaveField("Signed", true)))
	if *record != "" {
		write(s, "stored.json", string(rig.Must(json.MarshalIndent(recording, "", " "))))
	}

	earlier = receiver.Count()
	s, api = bare(t, rig.Tasker(), dir)
	recording.ExpectSameOutcome(s, recording.Finish(s, api, receiver, earlier))
	recording.ExpectSameIDs(s, api)
	oldCredentials.Host = s.Cluster.API.Config.Host // another program may have taken the port meanwhile
	s.Expect(rig.Must(cluster.New(oldCredentials, compat.Namespace)).Check(t.Context(), compat.Namespace)).To(Succeed())
	stop(s)
}

func TestRecordedInterfaceIsTheReleasedOne(t *testing.T) {
	t.Parallel()
	s := releasedInstall(t).Cluster.NewSpace(t)
	lines := compat.Interface(s, rig.ReleasedPath(t), rig.ReleasedPath(t, "source"))
	if *record != "" {
		write(s, "interface.txt", strings.Join(lines, "\n"))
		return
	}
	recorded := string(rig.Must(os.ReadFile(rig.Path("test", "compat", "testdata", "format1", "interface.txt"))))
	s.Expect(strings.Split(strings.TrimSpace(recorded), "\n")).To(BeComparableTo(lines))
}

// write refuses to replace a recording.
func write(s *rig.Space, name, text string) {
	path := rig.Path("test", "compat", "testdata", *record, name)
	s.Expect(path).NotTo(BeAnExistingFile(), "a recording never changes; name a new folder")
	s.Expect(os.MkdirAll(filepath.Dir(path), 0o750)).To(Succeed())
	s.Expect(os.WriteFile(path, []byte(text+"\n"), 0o600)).To(Succeed())
}
