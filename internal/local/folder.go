// Package local runs the embedded control plane for bare tasker.
package local

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
)

const (
	folderSuffix = ".d"

	// The control plane writes these two.
	etcdFolder     = "etcd"
	kubeconfigFile = "kubeconfig"

	// chosenMark keeps every release folder on the same data folder, where there are several.
	chosenMark = "chosen"
)

// Folder is the locked data folder.
type Folder struct {
	// Database is the real file in which the original would keep its data. Path is beside it.
	Database, Path string
	// others hold data for the same file, and are not used.
	others []candidate
	isNew  bool
	lock   *flock.Flock
}

// OpenFolder locks the folder that belongs to a database, and makes it if there is none. It moves one
// that an earlier version made elsewhere, and warns of each further one.
func OpenFolder(database Database, log *slog.Logger) (*Folder, error) {
	file, err := realPath(database.File)
	if err != nil {
		return nil, unusable(database.File+folderSuffix, err)
	}
	home := file + folderSuffix
	f, found := &Folder{Database: file, Path: home}, findCandidates(database, file)
	if f.isNew = len(found) == 0; !f.isNew {
		f.Path, f.others = found[0].path, found[1:]
	} else if err := makeFolder(home); err != nil {
		return nil, unusable(home, err)
	}

	f.lock = flock.New(filepath.Join(f.Path, "tasker.lock"))
	switch locked, err := f.lock.TryLock(); {
	case err != nil:
		return nil, unusable(f.Path, err)
	case !locked:
		return nil, fmt.Errorf("another tasker is using %s; stop it, or give this one its own --database-url", f.Path)
	}
	if !f.isNew && !found[0].chosen && found[0].misnamed {
		err = f.mark(missedMark)
	}
	if err == nil {
		err = f.mark(chosenMark)
	}
	if err != nil {
		f.Close()
		return nil, unusable(f.Path, err)
	}

	switch {
	case f.isNew, leadsTo(home, f.Path):
		f.Path = home
	case found[0].linked:
		_ = os.Symlink(f.Path, home) // only a help to release folders that lack the link
	default:
		f.moveTo(home, log)
	}
	for _, other := range f.others {
		log.Warn("another data folder belongs to this database, and its Tasks do not run; delete it, "+
			"or rename it to other.db.d and start a second tasker with --database-url=other.db", "unused", other.path, "used", f.Path)
	}
	return f, nil
}

func makeFolder(path string) error {
	if target, err := os.Readlink(path); err == nil && !exists(path) {
		return fmt.Errorf("it links to %s, which is gone; bring that back, or delete the link to start anew", target)
	}
	return os.MkdirAll(path, 0o700)
}

func unusable(path string, err error) error {
	return fmt.Errorf("cannot use the data folder %s: %w; point --database-url somewhere that you may write", path, err)
}

// moveTo takes the folder out of a release folder, which a later deployment may delete. Whether or not
// that works, it tries to leave both paths leading to the data.
func (f *Folder) moveTo(home string, log *slog.Logger) {
	err := os.MkdirAll(filepath.Dir(home), 0o700)
	if err == nil {
		err = os.Rename(f.Path, home)
	}
	if err != nil {
		_ = os.Symlink(f.Path, home) // the warning stands either way
		log.Warn("the data folder is not beside the database file; do not delete it with its release folder", "folder", f.Path, "expected", home, "err", err)
		return
	}
	if err := errors.Join(os.Symlink(home, f.Path), syncFolder(filepath.Dir(home))); err != nil {
		log.Warn("an earlier version of tasker may not find the moved data folder", "err", err)
	}
	log.Info("moved the data folder beside the database file", "from", f.Path, "to", home)
	f.Path = home
}

func (f *Folder) has(mark string) bool { return exists(filepath.Join(f.Path, mark)) }

// mark makes an empty file that outlasts a power cut.
func (f *Folder) mark(name string) error {
	if f.has(name) {
		return nil
	}
	if err := os.WriteFile(filepath.Join(f.Path, name), nil, 0o600); err != nil {
		return err
	}
	return syncFolder(f.Path)
}

func syncFolder(path string) error {
	folder, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}

// Kubeconfig is the path of the admin's kubeconfig, once the control plane has started.
func (f *Folder) Kubeconfig() string { return filepath.Join(f.Path, kubeconfigFile) }

// Close unlocks the folder.
func (f *Folder) Close() { _ = f.lock.Close() }
