package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
	"gopkg.in/natefinch/lumberjack.v2"
	"k8s.io/klog/v2"
	"k8s.io/klog/v2/textlogger"
)

const (
	logFile = "controlplane.log"

	// lockPatience covers a predecessor that was killed a moment ago and is still exiting.
	lockPatience = 3 * time.Second
)

// folder is the locked data folder.
type folder struct {
	path string
	log  io.Writer
	lock *flock.Flock
}

// enterFolder locks dir and makes it the working directory. Every other path in this program is
// relative to it, because a socket's path holds only about 100 bytes.
func enterFolder(ctx context.Context, dir string) (*folder, error) {
	path, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	// The folder's mode is all that guards etcd's socket.
	for _, step := range []func() error{
		func() error { return os.MkdirAll(path, 0o700) },
		func() error { return os.Chmod(path, 0o700) }, //nolint:gosec // a folder
		func() error { return os.Chdir(path) },
	} {
		if err := step(); err != nil {
			return nil, fmt.Errorf("cannot use --data-dir: %w; name a folder that you own", err)
		}
	}

	lock := flock.New("controlplane.lock")
	ctx, cancel := context.WithTimeout(ctx, lockPatience)
	defer cancel()
	switch _, err := lock.TryLockContext(ctx, 20*time.Millisecond); {
	case errors.Is(err, context.DeadlineExceeded):
		return nil, fmt.Errorf("another tasker-controlplane is using %s; stop it or name another --data-dir", path)
	case err != nil:
		return nil, fmt.Errorf("cannot lock %s: %w", path, err)
	}

	logs := &lumberjack.Logger{Filename: filepath.Join(path, logFile), MaxSize: 10, MaxBackups: 1}
	log.SetOutput(logs)
	klog.SetLoggerWithOptions(textlogger.NewLogger(textlogger.NewConfig(textlogger.Output(logs))), klog.ContextualLogger(true))
	return &folder{path: path, log: logs, lock: lock}, nil
}

func (f *folder) close() {
	_ = f.lock.Close() // the lock ends with the process anyway
}
