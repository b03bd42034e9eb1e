package local

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// ImportOnce calls load with the original's database, if there is one that no earlier call has loaded.
// Loading it again would bring back the Tasks that have been deleted since.
func (f *Folder) ImportOnce(load func(file string) error) error {
	mark := filepath.Join(f.Path, "imported")
	if _, err := os.Stat(mark); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if _, err := os.Stat(f.Database); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err := load(f.Database); err != nil {
		return err
	}
	if err := os.WriteFile(mark, nil, 0o600); err != nil {
		return err
	}
	folder, err := os.Open(f.Path)
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}
