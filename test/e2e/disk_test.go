//go:build e2e

package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	apiextensions "k8s.io/apiextensions-apiserver/pkg/client/clientset/clientset/typed/apiextensions/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/local"
	"github.com/tasker-operator/tasker/test/rig"
)

// throughShell is bare tasker as the last step of a script, without its progress on standard output.
func throughShell(dir, script string, wrapper ...string) *exec.Cmd {
	tasker := bare(dir, "PATH="+os.Getenv("PATH"))
	args := append(wrapper, "sh", "-c", script+` && exec "$0" >/dev/null`, tasker.Path) //nolint:gocritic // wrapper is not used again
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Dir, cmd.Env = tasker.Dir, tasker.Env
	return cmd
}

func TestNearlyFullDiskIsOneLine(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	if output, err := exec.Command("unshare", "-rm", "mount", "-t", "tmpfs", "none", dir).CombinedOutput(); err != nil {
		t.Skipf("this machine cannot mount a small disk: %v: %s", err, output)
	}
	for _, size := range []string{"4k", "20m", "66m"} {
		mount := fmt.Sprintf(`mount -t tmpfs -o size=%s none "$HOME" && cd "$HOME"`, size)
		expectOneLine(t, throughShell(dir, mount, "unshare", "-rm"), "tasks.db.d", "nearly full", "free some space")
	}
}

func TestWriteThatEtcdCannotMakeIsOneLine(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	for _, blocks := range []string{"16", "40000"} { // too few for its database, and for its log
		expectOneLine(t, throughShell(dir, "ulimit -f "+blocks), "tasks.db.d", "file too large", "ulimit")
	}
	startBare(t, dir).New(hashOrder)
}

// smallStore is a control plane whose etcd is soon full.
type smallStore struct {
	*WithT
	*rig.Process
	t    *testing.T
	dir  string
	api  *cluster.Client
	made int
}

const spaceExceeded = "database space exceeded"

func newSmallStore(t *testing.T) *smallStore {
	t.Parallel()
	s := &smallStore{WithT: NewWithT(t), t: t, dir: t.TempDir()}
	s.start("24Mi")
	s.Expect(local.InstallCRD(t.Context(), s.api)).To(Succeed())
	return s
}

func (s *smallStore) start(quota string) {
	cmd := exec.Command(rig.Path("bin", "tasker-controlplane"), "--data-dir", s.dir, "--etcd-quota", quota, "--exit-with-stdin")
	rig.Must(cmd.StdinPipe())
	s.Process = rig.Start(s.t, cmd)
	s.Await(s.t, "ready at")
	s.api = rig.Must(cluster.Load(filepath.Join(s.dir, "kubeconfig")))
}

func (s *smallStore) create(bodySize int) error {
	s.made++
	_, err := s.api.Tasks("default").Create(s.t.Context(), &v1alpha1.Task{
		ObjectMeta: metav1.ObjectMeta{Name: fmt.Sprint("t", s.made)},
		Spec:       v1alpha1.TaskSpec{ExecutionTime: farAhead, Webhook: &v1alpha1.Webhook{URL: "http://127.0.0.1/", Body: strings.Repeat("x", bodySize)}},
	}, metav1.CreateOptions{})
	return err
}

// fill leaves more in etcd than any compaction can make room for. The first refusal may come
// sooner, as the file also holds free pages.
func (s *smallStore) fill() {
	s.Eventually(func(g Gomega) {
		g.Expect(s.create(500_000)).To(MatchError(ContainSubstring(spaceExceeded)))
		stored := 0
		for _, task := range s.list() {
			stored += len(task.Spec.Webhook.Body)
		}
		g.Expect(stored).To(BeNumerically(">", 20<<20))
	}).Should(Succeed())
}

func (s *smallStore) list() []v1alpha1.Task {
	return rig.Must(s.api.Tasks("default").List(s.t.Context(), metav1.ListOptions{})).Items
}

func (s *smallStore) names() (names []string) {
	for _, task := range s.list() {
		names = append(names, task.Name)
	}
	return names
}

func (s *smallStore) deleteAllButOne() (kept string) {
	names := s.names()
	for _, name := range names[1:] {
		s.Expect(s.api.Tasks("default").Delete(s.t.Context(), name, metav1.DeleteOptions{})).To(Succeed())
	}
	return names[0]
}

func TestFullEtcdRecoversOnceTasksAreDeleted(t *testing.T) {
	s := newSmallStore(t)
	for range 2 {
		s.fill()
		kept := s.deleteAllButOne()
		s.Eventually(s.create).WithArguments(500_000).WithPolling(200 * time.Millisecond).Should(Succeed())
		s.Expect(s.names()).To(ContainElement(kept))
	}
}

func TestFullEtcdStartsAndLetsTasksBeDeleted(t *testing.T) {
	s := newSmallStore(t)
	older := `[{"op": "add", "path": "/spec/versions/0/schema/openAPIV3Schema/description", "value": "of an older version"}]`
	s.Expect(rig.Must(apiextensions.NewForConfig(s.api.Config)).CustomResourceDefinitions().
		Patch(t.Context(), "tasks.tasker.dev", types.JSONPatchType, []byte(older), metav1.PatchOptions{})).NotTo(BeNil())
	s.fill()
	s.Kill()

	s.start("24Mi")
	s.Expect(local.InstallCRD(t.Context(), s.api)).To(Succeed())
	s.Expect(s.create(1)).To(MatchError(ContainSubstring(spaceExceeded)))
	s.deleteAllButOne()
	s.Eventually(s.create).WithArguments(500_000).WithPolling(200 * time.Millisecond).Should(Succeed())
}

func TestAlarmOfTheLastRunIsClearedBeforeTheStart(t *testing.T) {
	s := newSmallStore(t)
	s.fill()
	s.Kill()
	s.start("64Mi")
	s.Expect(s.create(500_000)).To(Succeed())
}

func TestBadQuotaIsOneLine(t *testing.T) {
	t.Parallel()
	for _, quota := range []string{"much", "8", "-1Gi"} {
		expectOneLine(t, exec.Command(rig.Path("bin", "tasker-controlplane"), "--data-dir", t.TempDir(), "--etcd-quota", quota), "--etcd-quota", "16Mi")
	}
}
