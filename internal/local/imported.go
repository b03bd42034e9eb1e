package local

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

const (
	importedMark = "imported"

	// missedMark says that an earlier version ran in the folder without finding the database.
	missedMark = "import-missed"
)

// Importer loads the original's database.
type Importer struct {
	// Load can be cut off and called again.
	Load func(file string) error
	// Begun reports whether any of the file's rows has been imported.
	Begun func(file string) (bool, error)
	// Out is told when nothing is loaded, and why.
	Out io.Writer
}

// ImportOnce loads the original's database, if there is one that has not been loaded before.
// Loading it again would bring back the Tasks that were deleted after an import that kept no record.
func (f *Folder) ImportOnce(importer Importer) error {
	if _, err := os.Stat(filepath.Join(f.Path, importedMark)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if _, err := os.Stat(f.Database); errors.Is(err, fs.ErrNotExist) {
		if f.isNew {
			_, _ = fmt.Fprintf(importer.Out, "There is no database at %s, so nothing is imported.\n", f.Database)
		}
		return nil
	}
	switch folder, err := f.importedInto(importer); {
	case err != nil:
		return err
	case folder != "":
		_, _ = fmt.Fprintf(importer.Out, "%s was imported into %s before, so it is not imported again. If rows are missing, run tasker import.\n", f.Database, folder)
	default:
		if err := importer.Load(f.Database); err != nil {
			return err
		}
	}
	return f.mark(importedMark)
}

// importedInto names the folder that got the database's rows in some other way, if one did.
func (f *Folder) importedInto(importer Importer) (string, error) {
	for _, other := range f.others {
		if exists(filepath.Join(other.path, importedMark)) {
			return other.path, nil
		}
	}
	if !f.has(missedMark) {
		return "", nil
	}
	// Its owner may have noticed that the rows were missing, and run tasker import.
	if begun, err := importer.Begun(f.Database); err != nil || begun {
		return f.Path, err
	}
	// From here on, an imported row is the sign of an import that was cut off and has to go on.
	if err := os.Remove(filepath.Join(f.Path, missedMark)); err != nil {
		return "", err
	}
	return "", syncFolder(f.Path)
}
