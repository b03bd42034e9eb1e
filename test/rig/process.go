// Package rig is what the suites share: a real control plane, the built programs and loopback receivers.
package rig

import (
	"bytes"
	"cmp"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"sync"
	"syscall"
	"testing"
	"time"

	. "github.com/onsi/gomega"
)

// Patience is how long a test waits for something that should happen. It is not a limit on speed.
const Patience = 90 * time.Second

func init() {
	SetDefaultEventuallyTimeout(Patience)
	SetDefaultEventuallyPollingInterval(20 * time.Millisecond)
}

// Path is a path in the checkout. A test runs in its own package's folder, two levels down.
func Path(elements ...string) string {
	path, err := filepath.Abs(filepath.Join(append([]string{"..", ".."}, elements...)...))
	if err != nil {
		panic(err)
	}
	return path
}

// program is the one in bin/ that Tasker runs. make test-race names one that has the race detector.
var program = cmp.Or(os.Getenv("TEST_TASKER"), "tasker")

// raceReport matches one report of the race detector.
var raceReport = regexp.MustCompile(`(?s)WARNING: DATA RACE.*?(={18}|$)`)

// Tasker is the command that runs the built program.
func Tasker(args ...string) *exec.Cmd { return exec.Command(Path("bin", program), args...) }

// Process is a program that a test has started.
type Process struct {
	cmd    *exec.Cmd
	output Buffer
	exited chan struct{}
}

// Start runs cmd until the test ends, and shows its last output if the test fails. A report of the
// race detector fails the test.
func Start(t testing.TB, cmd *exec.Cmd) *Process {
	t.Helper()
	p, err := start(cmd)
	if err != nil {
		t.Fatalf("%v; make test builds what the suites run", err)
	}
	t.Cleanup(func() {
		p.Kill()
		output := p.Output()
		for _, report := range raceReport.FindAllString(output, -1) {
			t.Errorf("%v:\n%s", cmd.Args, report)
		}
		if t.Failed() {
			t.Logf("%v:\n%s", cmd.Args, output[max(0, len(output)-4000):])
		}
	})
	return p
}

func start(cmd *exec.Cmd) (*Process, error) {
	p := &Process{cmd: cmd, exited: make(chan struct{})}
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = &p.output, &p.output, time.Second
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	go func() {
		_ = cmd.Wait() // Wait below reports the exit code
		close(p.exited)
	}()
	return p, nil
}

// Output is all that the process has printed.
func (p *Process) Output() string { return p.output.String() }

// PID is the process's id.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Exited reports whether the process has ended.
func (p *Process) Exited() bool {
	select {
	case <-p.exited:
		return true
	default:
		return false
	}
}

// Await waits for output that matches pattern, and returns the pattern's last group.
func (p *Process) Await(t testing.TB, pattern string) string {
	t.Helper()
	found, ok := p.await(pattern)
	if !ok {
		t.Fatalf("%v did not print %q:\n%s", p.cmd.Args, pattern, p.Output())
	}
	return found
}

func (p *Process) await(pattern string) (string, bool) {
	wanted, poll := regexp.MustCompile(pattern), time.Tick(5*time.Millisecond)
	for deadline := time.Now().Add(2 * Patience); ; <-poll {
		over := p.Exited() || time.Now().After(deadline)
		if groups := wanted.FindStringSubmatch(p.Output()); groups != nil {
			return groups[len(groups)-1], true
		}
		if over {
			return "", false
		}
	}
}

// Signal does nothing to a process that has ended.
func (p *Process) Signal(signal os.Signal) { _ = p.cmd.Process.Signal(signal) }

// Kill is kill -9.
func (p *Process) Kill() {
	p.Signal(syscall.SIGKILL)
	<-p.exited
}

// Wait returns the exit code.
func (p *Process) Wait(t testing.TB) int {
	t.Helper()
	NewWithT(t).Eventually(p.exited).Should(BeClosed(), "%v should exit", p.cmd.Args)
	return p.cmd.ProcessState.ExitCode()
}

// Buffer is a bytes.Buffer that can be read while it is written.
type Buffer struct {
	mu     sync.Mutex
	buffer bytes.Buffer
}

func (b *Buffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buffer.Write(p)
}

func (b *Buffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buffer.String()
}

// Listen opens a free loopback port until the test ends.
func Listen(t testing.TB) net.Listener {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	NewWithT(t).Expect(err).NotTo(HaveOccurred())
	t.Cleanup(func() { _ = listener.Close() })
	return listener
}

// FreeAddress is a loopback address on which nothing listens now.
func FreeAddress(t testing.TB) string {
	listener := Listen(t)
	_ = listener.Close()
	return listener.Addr().String()
}

// Must is for calls that only a broken machine fails.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
