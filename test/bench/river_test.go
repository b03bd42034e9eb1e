//go:build e2e

package bench

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/test/rig"
)

func river(name string, poll time.Duration) contender {
	return contender{name, func(t testing.TB, l load) []time.Duration {
		cmd := exec.Command(rig.Path("bin", "tools", "river"), "-database", startPostgres(t), "-poll", poll.String())
		// River makes jobs available in rounds of 5 s, so it gets two rounds' notice.
		w, first := newStopwatch(t, l.count), rig.In(11*time.Second)
		var jobs strings.Builder
		for i := range l.count {
			fmt.Fprintln(&jobs, l.due(first, i).UnixMicro(), w.url(l.due(first, i)))
		}
		cmd.Stdin = strings.NewReader(jobs.String())
		rig.Start(t, cmd).Await(t, "queued")
		return w.await(t)
	}}
}

// startPostgres starts Debian's PostgreSQL with its defaults, fsync among them, and returns its URL.
func startPostgres(t testing.TB) string {
	g, installed := NewWithT(t), rig.Must(filepath.Glob("/usr/lib/postgresql/*/bin"))
	g.Expect(installed).NotTo(BeEmpty(), "install Debian's package postgresql")
	dir := rig.Must(os.MkdirTemp("", "tasker-postgres"))
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	var user syscall.SysProcAttr
	if os.Geteuid() == 0 { // it refuses to run as root
		const nobody = 65534
		user.Credential = &syscall.Credential{Uid: nobody, Gid: nobody}
		g.Expect(os.Chown(dir, nobody, nobody)).To(Succeed())
	}
	start := func(program string, args ...string) *rig.Process {
		cmd := exec.Command(filepath.Join(installed[0], program), append(args, "-D", dir)...)
		cmd.Dir, cmd.Env, cmd.SysProcAttr = dir, []string{"LC_ALL=C"}, &user
		return rig.Start(t, cmd)
	}
	g.Expect(start("initdb", "--username=river", "--auth=trust", "--no-sync").Wait(t)).To(BeZero())
	address := rig.FreeAddress(t)
	host, port, _ := net.SplitHostPort(address)
	server := start("postgres", "-h", host, "-p", port, "-k", dir)
	t.Cleanup(func() {
		server.Signal(os.Interrupt) // kill -9 would orphan its children
		server.Wait(t)
	})
	server.Await(t, "ready to accept connections")
	return "postgres://river@" + address + "/postgres?sslmode=disable"
}
