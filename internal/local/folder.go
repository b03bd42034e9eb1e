// Package local runs the embedded control plane for bare tasker.
package local

import (
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/gofrs/flock"
)

// Folder is the locked data folder.
type Folder struct {
	// Database is where the original would keep its data. Path is beside it.
	Database, Path string
	lock           *flock.Flock
}

var otherScheme = regexp.MustCompile(`^[a-zA-Z][a-zA-Z0-9+]*://`)

// DatabaseFile reads the original's --database-url.
func DatabaseFile(databaseURL string) (string, error) {
	file, isURL := strings.CutPrefix(databaseURL, "sqlite:")
	var query string
	if isURL {
		file, query, _ = strings.Cut(strings.TrimPrefix(file, "//"), "?")
		if unescaped, err := url.PathUnescape(file); err == nil {
			file = unescaped
		}
	}
	if file == "" || file == ":memory:" || strings.Contains(query, "mode=memory") || otherScheme.MatchString(file) {
		return "", errors.New("--database-url must name a file, such as sqlite:tasks.db; the data goes in a folder beside it")
	}
	return filepath.Clean(file), nil
}

// OpenFolder makes and locks the folder that belongs to a database file.
func OpenFolder(database string) (*Folder, error) {
	path, err := filepath.Abs(database + ".d")
	if err != nil {
		return nil, err
	}
	lock, locked := flock.New(filepath.Join(path, "tasker.lock")), false
	if err = os.MkdirAll(path, 0o700); err == nil {
		locked, err = lock.TryLock()
	}
	if err != nil {
		return nil, fmt.Errorf("cannot use the data folder %s: %w; point --database-url somewhere that you may write", path, err)
	}
	if !locked {
		return nil, fmt.Errorf("another tasker is using %s; stop it, or give this one its own --database-url", path)
	}
	return &Folder{Database: database, Path: path, lock: lock}, nil
}

// Kubeconfig is the path of the admin's kubeconfig, once the control plane has started.
func (f *Folder) Kubeconfig() string { return filepath.Join(f.Path, "kubeconfig") }

// Close unlocks the folder.
func (f *Folder) Close() { _ = f.lock.Close() }
