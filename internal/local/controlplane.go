package local

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"
)

const (
	program = "tasker-controlplane"

	// stopTimeout is how long the child gets to stop before it is killed.
	stopTimeout = 5 * time.Second

	// restartPause keeps a child that cannot start from being restarted in a tight loop.
	restartPause = time.Second
)

// ControlPlane is a tasker-controlplane that is kept running.
type ControlPlane struct {
	path, dir string
	// port is the first child's, and so every later one's: clients keep the address that they have.
	port    string
	log     *slog.Logger
	stop    context.CancelFunc
	stopped chan struct{}
}

// StartControlPlane calls starting once it has found the program, and returns once that is ready.
// ctx bounds only the wait, as the operator needs the control plane while it shuts down.
func StartControlPlane(ctx context.Context, folder *Folder, log *slog.Logger, starting func()) (*ControlPlane, error) {
	path, err := findProgram()
	if err != nil {
		return nil, err
	}
	starting()
	life, stop := context.WithCancel(context.WithoutCancel(ctx))
	c := &ControlPlane{path: path, dir: folder.Path, port: "0", log: log, stop: stop, stopped: make(chan struct{})}
	defer context.AfterFunc(ctx, stop)()
	wait, err := c.start(life)
	if err != nil {
		stop()
		return nil, err
	}
	go c.supervise(life, wait)
	return c, nil
}

// Stop ends the child and waits for it.
func (c *ControlPlane) Stop() {
	c.stop()
	<-c.stopped
}

func (c *ControlPlane) supervise(ctx context.Context, wait func() error) {
	defer close(c.stopped)
	for {
		err := wait()
		for err != nil && ctx.Err() == nil {
			c.log.Warn("restarting the control plane", "err", err)
			if wait, err = c.start(ctx); err != nil {
				select {
				case <-ctx.Done():
				case <-time.After(restartPause):
				}
			}
		}
		if err != nil {
			return
		}
		c.log.Info("the control plane is back")
	}
}

// start runs one child until it is ready. wait returns why it ended, and never nil.
func (c *ControlPlane) start(ctx context.Context) (wait func() error, err error) {
	child := exec.CommandContext(ctx, c.path, "--data-dir", c.dir, "--port", c.port, "--exit-with-stdin")
	// In a group of its own, Ctrl-C does not reach it before the operator has recorded its attempts.
	child.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	child.Cancel, child.WaitDelay = func() error { return child.Process.Signal(syscall.SIGTERM) }, stopTimeout
	complaint := &firstLine{}
	child.Stderr = complaint
	// The kernel closes this pipe however this process ends, and the child ends with it.
	if _, err := child.StdinPipe(); err != nil {
		return nil, err
	}
	stdout, err := child.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := child.Start(); err != nil {
		return nil, fmt.Errorf("cannot start %s: %w", c.path, err)
	}
	wait = func() error {
		_ = child.Wait() // ProcessState has the same news
		if line := complaint.String(); line != "" {
			return errors.New(line)
		}
		return fmt.Errorf("%s ended (%s); see controlplane.log in %s", program, child.ProcessState, c.dir)
	}

	line, _ := bufio.NewReader(stdout).ReadString('\n')
	announced, _, _ := strings.Cut(strings.TrimPrefix(line, "ready at "), ",")
	address, err := url.Parse(announced)
	if err != nil || address.Port() == "" {
		if line != "" {
			_ = child.Process.Kill()
		}
		return nil, wait()
	}
	c.port = address.Port()
	return wait, nil
}

func findProgram() (string, error) {
	if self, err := os.Executable(); err == nil {
		if path, err := exec.LookPath(filepath.Join(filepath.Dir(self), program)); err == nil {
			return path, nil
		}
	}
	if path, err := exec.LookPath(program); err == nil {
		return path, nil
	}
	return "", fmt.Errorf("%[1]s is neither beside tasker nor on PATH; build it with make build, or run: "+
		"go install github.com/tasker-operator/tasker/cmd/%[1]s@latest", program)
}

// firstLine keeps the first line that is written to it.
type firstLine struct {
	line  []byte
	ended bool
}

func (f *firstLine) Write(p []byte) (int, error) {
	if !f.ended {
		var part []byte
		part, _, f.ended = bytes.Cut(p, []byte("\n"))
		f.line = append(f.line, part...)
	}
	return len(p), nil
}

func (f *firstLine) String() string { return string(f.line) }
