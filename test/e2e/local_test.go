//go:build e2e

package e2e

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/test/rig"
)

// bare is the command for bare tasker in dir, in a process group of its own as under a shell.
func bare(dir string, variables ...string) *exec.Cmd {
	cmd := rig.Tasker()
	cmd.Dir, cmd.Env = dir, append([]string{"HOME=" + dir, "LISTEN_PORT=0"}, variables...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	return cmd
}

// childOf is the id of the control plane that p runs, or 0.
func childOf(p *rig.Process) int {
	for line := range strings.Lines(string(rig.Must(exec.Command("ps", "-A", "-o", "pid=,ppid=").Output()))) {
		if fields := strings.Fields(line); fields[1] == strconv.Itoa(p.PID()) {
			return rig.Must(strconv.Atoi(fields[0]))
		}
	}
	return 0
}

// running does not count a process that has ended and waits to be reaped.
func running(pid int) bool {
	state, _ := exec.Command("ps", "-o", "stat=", "-p", strconv.Itoa(pid)).Output()
	return len(state) > 0 && !strings.Contains(string(state), "Z")
}

func TestBareTaskerSurvivesKillAndStopsCleanly(t *testing.T) {
	t.Parallel()
	g, dir, receiver := NewWithT(t), t.TempDir(), rig.NewReceiver(t)
	_, port, _ := net.SplitHostPort(rig.FreeAddress(t))
	start := func() *rig.REST {
		return rig.AwaitREST(t, rig.Start(t, bare(dir, "RUST_LOG=debug", "DATABASE_URL=sqlite://staging_tasks.db", "LISTEN_PORT="+port)))
	}
	api := start()
	folder := filepath.Join(dir, "staging_tasks.db.d")
	kubeconfig := filepath.Join(folder, "kubeconfig")
	g.Expect(api.URL).To(Equal("http://127.0.0.1:" + port))
	g.Expect(api.Output()).To(MatchRegexp(`kubectl --kubeconfig \S*staging_tasks.db.d/kubeconfig get tasks`))
	g.Expect(rig.Must(os.Stat(folder)).Mode().Perm()).To(BeEquivalentTo(0o700))
	g.Expect(rig.Must(os.ReadDir(dir))).To(HaveLen(1), "nothing in the home folder, and no database file")
	client, child := rig.Must(cluster.Load(kubeconfig)), childOf(api.Process)

	waiting, due := api.New(hashOrder), rig.In(3*time.Second)
	meanwhile := api.New(rig.WebhookOrder(due, receiver.URL, "x"))
	api.Kill()
	g.Expect(api.Output()).To(ContainSubstring("level=DEBUG"))
	g.Eventually(running).WithArguments(child).Should(BeFalse())
	g.Eventually(time.Now).Should(BeTemporally(">", due))

	api = start()
	g.Expect(api.Get("/tasks/" + waiting)).To(ContainSubstring("hunter2"))
	g.Eventually(func() string { return api.Get("/tasks/state/done") }).Should(ContainSubstring(meanwhile))
	receiver.Only()
	g.Expect(client.Check(t.Context(), "default")).To(Succeed(), "a copy of the kubeconfig stays valid")

	expectOneLine(t, bare(dir, "DATABASE_URL=staging_tasks.db"), "another tasker", "staging_tasks.db.d")

	child = childOf(api.Process)
	g.Expect(syscall.Kill(-api.PID(), syscall.SIGINT)).To(Succeed()) // as Ctrl-C does
	g.Expect(api.Wait(t)).To(BeZero())
	g.Expect(running(child)).To(BeFalse())
}

func TestDeadControlPlaneIsRestarted(t *testing.T) {
	t.Parallel()
	g, receiver := NewWithT(t), rig.NewReceiver(t)
	api := rig.AwaitREST(t, rig.Start(t, bare(t.TempDir())))
	id := api.New(rig.WebhookOrder(rig.In(3*time.Second), receiver.URL, "x"))

	child := childOf(api.Process)
	g.Expect(child).NotTo(BeZero())
	g.Expect(syscall.Kill(child, syscall.SIGKILL)).To(Succeed())

	g.Eventually(func() string { return api.Do("GET", "/tasks/state/done", "").Body }).Should(ContainSubstring(id))
	receiver.Only()
	g.Expect(childOf(api.Process)).NotTo(Equal(child))
}

func TestBareTaskerHasTheRolesForUsers(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	start := func() *rig.REST {
		cmd := bare(dir)
		cmd.Args = append(cmd.Args, "--auth=kubernetes")
		return rig.AwaitREST(t, rig.Start(t, cmd))
	}
	api := start()
	s := rig.ClusterIn(t, filepath.Join(dir, "tasks.db.d"), api.Process).Space(t, "default")
	for _, role := range []string{"tasker-editor", "tasker-viewer"} {
		s.Kubectl("", "create", "serviceaccount", role)
		s.Kubectl("", "create", "rolebinding", role, "--clusterrole", role, "--serviceaccount", "default:"+role)
	}
	editor, viewer := rig.Bearer(s.Token("tasker-editor")), rig.Bearer(s.Token("tasker-viewer"))
	id := api.New(hashOrder, editor...)

	s.Kubectl("", "delete", "clusterrole", "tasker-editor", "tasker-viewer") // as in the folder of an earlier version
	stopBare(api)
	api = start()
	s.Expect(api.Get("/tasks/state/todo", viewer...)).To(ContainSubstring(id))
	s.Expect(api.Do("DELETE", "/tasks/"+id, "", viewer...).Status).To(Equal(403))
	s.Expect(api.Do("DELETE", "/tasks/"+id, "", editor...).Status).To(Equal(204))
}
