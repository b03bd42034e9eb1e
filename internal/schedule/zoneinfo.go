package schedule

import (
	"archive/zip"
	"bufio"
	"cmp"
	_ "embed" // for builtIn
	"io"
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"
)

// VersionFile holds the version of a set of zone files that has no tzdata.zi.
const VersionFile = "+VERSION"

// builtIn is what hack/zones writes.
//
//go:embed zoneinfo.zip
var builtIn string

var (
	// hostFolders are those in which Go looks for zone files.
	hostFolders = []string{"/usr/share/zoneinfo", "/usr/share/lib/zoneinfo", "/usr/lib/locale/TZ", "/etc/zoneinfo"}

	versionLine = regexp.MustCompile(`^(?:# version )?(\d{4}[a-z])`)

	// zoneName leaves out what only some machines have a file for, such as "localtime" and "right/UTC".
	zoneName = regexp.MustCompile(`^[A-Z][\w+-]*(/[\w+-]+){0,2}$`)

	// zoneinfos are found once, so that a local time means one instant for as long as the process lives.
	zoneinfos = sync.OnceValue(func() []Zoneinfo { return findZoneinfos(append([]string{os.Getenv("ZONEINFO")}, hostFolders...)) })
)

// Zoneinfo is one copy of the time zone database.
type Zoneinfo struct {
	// Path is empty for Tasker's own.
	Path string
	// Version is a release of the database, such as 2026c. It is empty if the files do not say.
	Version string
	Files   fs.FS
}

// NewestZoneinfo is the copy whose rules apply. The others only supply the zones that it lacks.
func NewestZoneinfo() Zoneinfo { return zoneinfos()[0] }

// findZoneinfos returns Tasker's own and those at paths, newest first. Of two with one version, Tasker's comes last.
func findZoneinfos(paths []string) (found []Zoneinfo) {
	for _, path := range paths {
		if info, err := OpenZoneinfo(path); err == nil {
			found = append(found, info)
		}
	}
	own, err := zip.NewReader(strings.NewReader(builtIn), int64(len(builtIn)))
	if err != nil {
		panic(err) // only a broken build
	}
	found = append(found, Zoneinfo{Version: versionOf(own), Files: own})
	slices.SortStableFunc(found, func(a, b Zoneinfo) int { return cmp.Compare(b.Version, a.Version) })
	return found
}

// OpenZoneinfo opens a folder or a zip file, which are the two things that Go takes in ZONEINFO.
func OpenZoneinfo(path string) (Zoneinfo, error) {
	stat, err := os.Stat(path)
	if err != nil {
		return Zoneinfo{}, err
	}
	files := os.DirFS(path)
	if !stat.IsDir() {
		if files, err = zip.OpenReader(path); err != nil {
			return Zoneinfo{}, err
		}
	}
	return Zoneinfo{Path: path, Version: versionOf(files), Files: files}, nil
}

func versionOf(files fs.FS) string {
	for _, name := range []string{"tzdata.zi", VersionFile} {
		if parts := versionLine.FindStringSubmatch(firstLine(files, name)); parts != nil {
			return parts[1]
		}
	}
	return ""
}

// firstLine is empty for a file that cannot be read.
func firstLine(files fs.FS, name string) string {
	file, err := files.Open(name)
	if err != nil {
		return ""
	}
	defer func() { _ = file.Close() }()
	line, _ := bufio.NewReader(io.LimitReader(file, 100)).ReadString('\n')
	return line
}

// Names lists what may be zones. Load refuses those that are not, such as folders.
func (z Zoneinfo) Names() (names []string) {
	// Unlike a walk, a pattern follows links to folders, which a mounted ConfigMap has.
	for _, pattern := range []string{"[A-Z]*", "[A-Z]*/*", "[A-Z]*/*/*"} {
		matches, _ := fs.Glob(z.Files, pattern) // it fails only on a bad pattern
		names = append(names, matches...)
	}
	return slices.DeleteFunc(names, func(name string) bool { return !zoneName.MatchString(name) })
}

// Load reads one zone.
func (z Zoneinfo) Load(name string) (*time.Location, error) {
	data, err := fs.ReadFile(z.Files, name)
	if err != nil {
		return nil, err
	}
	return time.LoadLocationFromTZData(name, data)
}
