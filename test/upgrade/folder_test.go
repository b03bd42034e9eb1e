//go:build e2e

// Package upgrade runs each release's programs and manifests, and then the present programs after them.
package upgrade

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"sync/atomic"
	"syscall"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/test/compat"
	"github.com/tasker-operator/tasker/test/rig"
)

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

func TestReleasedDataFolderOpensWhole(t *testing.T) { rig.EachRelease(t, 1, openReleasedFolder) }

// The released programs carry on with a copy of the folder, which shows what the present ones have to do.
func openReleasedFolder(t *testing.T, release rig.Release) {
	dir, address := shortTempDir(t), "127.0.0.1:0"
	if isBeingRecorded(release) { // below the ports that Linux and macOS hand out, so that a later run finds it free
		address = fmt.Sprint("127.0.0.1:", 28460+release.Version)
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
	s, _ := bare(t, release.Tasker(t), dir)
	s.Expect(s.Delete("imported-deleted")).To(Succeed())
	stop(s)

	// The parts run apart here, so that the operator can be killed before the control plane.
	folder := filepath.Join(dir, "tasks.db.d")
	plane := rig.Start(t, exec.Command(release.Path(t, "tasker-controlplane"), "--data-dir", folder))
	plane.Await(t, "ready at")
	s = rig.ClusterIn(t, folder, plane).Space(t, compat.Namespace)
	recording, oldCredentials := fill(s, release, receiver), s.Cluster.API.Config
	var export []byte
	if release.Version >= 2 {
		export = rig.Must(release.Tasker(t, "export", "--kubeconfig", s.Cluster.Kubeconfig).Output())
	}
	plane.Kill()
	recovered.Store(true)

	copied := filepath.Join(shortTempDir(t), "copy")
	s.Expect(exec.Command("cp", "-a", dir, copied).CombinedOutput()).To(BeEmpty())
	earlier := receiver.Count()
	s, api := bare(t, release.Tasker(t), copied)
	api.Released = true
	recording.Outcome = recording.Finish(s, api, receiver, earlier)
	stop(s)
	s.Expect(recording.Outcome.Deliveries).To(ContainElement(HaveField("Signed", true)))
	if isBeingRecorded(release) {
		write(t, release, "stored.json", string(rig.Must(json.MarshalIndent(recording, "", " "))))
		write(t, release, "export.jsonl", string(export))
	}

	earlier = receiver.Count()
	s, api = bare(t, rig.Tasker(), dir)
	recording.ExpectSameOutcome(s, recording.Finish(s, api, receiver, earlier))
	recording.ExpectSameIDs(s, api)
	oldCredentials.Host = s.Cluster.API.Config.Host // another program may have taken the port meanwhile
	s.Expect(rig.Must(cluster.New(oldCredentials, compat.Namespace)).Check(t.Context(), compat.Namespace)).To(Succeed())
	stop(s)
}
