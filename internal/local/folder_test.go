package local

import (
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gofrs/flock"
	. "github.com/onsi/gomega"
)

// disk is a folder of files and links, in which tasker is started.
type disk struct {
	*WithT
	t    *testing.T
	root string
	// said is what the last start printed and logged.
	said strings.Builder
}

// newDisk makes each entry: a file, or a link if it has " -> ".
func newDisk(t *testing.T, entries ...string) *disk {
	root, err := filepath.EvalSymlinks(t.TempDir())
	d := &disk{WithT: NewWithT(t), t: t, root: root}
	d.Expect(err).NotTo(HaveOccurred())
	for _, entry := range entries {
		name, target, isLink := strings.Cut(entry, " -> ")
		d.Expect(os.MkdirAll(filepath.Dir(d.path(name)), 0o700)).To(Succeed())
		if isLink {
			d.Expect(os.Symlink(target, d.path(name))).To(Succeed())
		} else {
			d.Expect(os.WriteFile(d.path(name), nil, 0o600)).To(Succeed())
		}
	}
	return d
}

func (d *disk) path(name string) string { return filepath.Join(d.root, name) }

func (d *disk) open(dir, url string) (*Folder, error) {
	d.t.Chdir(d.path(dir))
	d.said.Reset()
	database, err := ParseDatabaseURL(url)
	d.Expect(err).NotTo(HaveOccurred())
	return OpenFolder(database, slog.New(slog.NewTextHandler(&d.said, nil)))
}

// start returns the folder that is opened, and whether the database is imported into it.
func (d *disk) start(dir, url string) (path string, imported bool) {
	folder, err := d.open(dir, url)
	d.Expect(err).NotTo(HaveOccurred())
	defer folder.Close()
	d.Expect(os.MkdirAll(filepath.Join(folder.Path, etcdFolder), 0o700)).To(Succeed())
	d.Expect(folder.ImportOnce(Importer{
		Out:   &d.said,
		Begun: func(string) (bool, error) { return false, nil },
		Load:  func(string) error { imported = true; return nil },
	})).To(Succeed())
	return folder.Path, imported
}

func TestFolderIsBesideTheRealFile(t *testing.T) {
	for name, c := range map[string]struct {
		entries []string
		url     string
	}{
		"a link":                {[]string{"shared/real.db", "r/tasks.db -> ../shared/real.db"}, "tasks.db"},
		"a dangling link":       {[]string{"r/tasks.db -> ../shared/real.db"}, "tasks.db"},
		"a dangling chain":      {[]string{"r/tasks.db -> ../next", "next -> shared/real.db"}, "file:tasks.db"},
		"a dangling folder":     {[]string{"r/data -> ../shared"}, "data/real.db"},
		"dots that follow one":  {[]string{"shared/sub/x", "r/sub -> ../shared/sub"}, "sub/../real.db"},
		"a linked working path": {[]string{"shared/sub/x", "r -> shared/sub"}, "../real.db"},
	} {
		t.Run(name, func(t *testing.T) {
			d := newDisk(t, c.entries...)
			path, _ := d.start("r", c.url)
			d.Expect(path).To(Equal(d.path("shared/real.db.d")))
		})
	}
}

func TestFolderOfAnEarlierVersionIsMoved(t *testing.T) {
	for name, c := range map[string]struct {
		old, url string
		marked   bool
	}{
		"named after the options":           {"releases/2/tasks.db?mode=rwc.d", "tasks.db?mode=rwc", false},
		"named after the URI":               {"releases/2/file:tasks.db.d", "file:tasks.db", false},
		"beside the link":                   {"releases/2/tasks.db.d", "sqlite:tasks.db", true},
		"beside the link, with another URL": {"releases/2/tasks.db.d", "file:tasks.db", true},
		"in the last release":               {"releases/1/tasks.db.d", "sqlite:tasks.db", true},
		"misnamed in the last release":      {"releases/1/file:tasks.db.d", "file:tasks.db", false},
	} {
		t.Run(name, func(t *testing.T) {
			entries := []string{
				"shared/tasks.db", "current -> releases/2", "releases/1/tasks.db -> ../../shared/tasks.db", "releases/2/tasks.db -> ../../shared/tasks.db",
				"releases/stranger/tasks.db", "releases/stranger/tasks.db.d/etcd/x", c.old + "/etcd/data",
			}
			if c.marked {
				entries = append(entries, c.old+"/imported")
			}
			d := newDisk(t, entries...)
			path, imported := d.start("current", c.url)
			d.Expect(path).To(Equal(d.path("shared/tasks.db.d")))
			d.Expect(imported).To(Equal(!c.marked))
			d.Expect(filepath.Join(path, "etcd/data")).To(BeARegularFile())
			d.Expect(d.path(c.old+"/etcd/data")).To(BeARegularFile(), "the earlier version still finds it")

			again, imported := d.start("releases/1", c.url)
			d.Expect(again).To(Equal(path))
			d.Expect(imported).To(BeFalse())
			d.Expect(d.said.String()).To(BeEmpty())
		})
	}
}

func TestFurtherFolderIsKeptAndNamedAtEachStart(t *testing.T) {
	d := newDisk(t, "tasks.db", "tasks.db.d/etcd/data", "tasks.db.d/imported", "file:tasks.db.d/etcd/data")
	for range 2 {
		path, imported := d.start(".", "file:tasks.db")
		d.Expect(path).To(Equal(d.path("file:tasks.db.d")), "the one that this setting has always opened")
		d.Expect(imported).To(BeFalse(), "the other has sent those rows")
		d.Expect(d.said.String()).To(ContainSubstring("unused=" + d.path("tasks.db.d")))
	}
	d.Expect(d.path("tasks.db.d/etcd/data")).To(BeARegularFile())
}

func TestEveryReleaseKeepsToTheFolderThatWasChosen(t *testing.T) {
	d := newDisk(t, "tasks.db", "1/tasks.db -> ../tasks.db", "2/tasks.db -> ../tasks.db", "1/tasks.db.d/etcd/one", "2/tasks.db.d/etcd/two")
	for _, release := range []string{"2", "1"} {
		path, _ := d.start(release, "tasks.db")
		d.Expect(filepath.Join(path, "etcd/two")).To(BeARegularFile())
		d.Expect(d.said.String()).To(ContainSubstring("unused=" + d.path("1/tasks.db.d")))
	}
}

func TestFolderThatCannotOrShouldNotMoveIsUsedInItsPlace(t *testing.T) {
	for place, entry := range map[string]string{"volume": "file:tasks.db.d -> volume", "file:tasks.db.d": "tasks.db.d/in-the-way"} {
		d := newDisk(t, place+"/etcd/data", entry)
		for range 2 {
			path, _ := d.start(".", "file:tasks.db")
			d.Expect(filepath.EvalSymlinks(path)).To(Equal(d.path(place)))
		}
	}
}

func TestFolderInUseIsNotMoved(t *testing.T) {
	d := newDisk(t, "file:tasks.db.d/etcd/data")
	lock := flock.New(d.path("file:tasks.db.d/tasker.lock"))
	d.Expect(lock.TryLock()).To(BeTrue())
	defer func() { _ = lock.Close() }()
	d.Expect(d.open(".", "file:tasks.db")).Error().To(MatchError(ContainSubstring("another tasker")))
	d.Expect(d.path("tasks.db.d")).NotTo(BeAnExistingFile())
}

func TestBrokenLinksAreErrors(t *testing.T) {
	d := newDisk(t, "loop.db -> loop.db", "deep.db -> missing/../deep.db/x", "gone.db.d -> deleted")
	d.Expect(d.open(".", "loop.db")).Error().To(MatchError(ContainSubstring("links")))
	d.Expect(d.open(".", "deep.db")).Error().To(MatchError(ContainSubstring("links")))
	d.Expect(d.open(".", "gone.db")).Error().To(MatchError(ContainSubstring("deleted, which is gone")))
}

func TestImportOfMissedRowsGoesOnAfterItIsCutOff(t *testing.T) {
	d := newDisk(t, "tasks.db", "file:tasks.db.d/etcd/data")
	loads, errCut := 0, errors.New("cut off")
	for range 2 {
		folder, err := d.open(".", "file:tasks.db")
		d.Expect(err).NotTo(HaveOccurred())
		d.Expect(folder.ImportOnce(Importer{
			Out:   &d.said,
			Begun: func(string) (bool, error) { return loads > 0, nil },
			Load:  func(string) error { loads++; return errCut },
		})).To(MatchError(errCut))
		folder.Close()
	}
}
