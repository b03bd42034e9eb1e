package local

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// releaseDepth is how far above a link its release folder may be, as in releases/42/var/db/tasks.db.
const releaseDepth = 3

// candidate is a folder that holds data for the database. Earlier versions of Tasker put the folder
// beside a link rather than its file, and took some URLs for paths, so there can be several.
type candidate struct {
	path string
	// misnamed says that the version that made it looked for another file, and so missed this one.
	misnamed bool
	// linked says that it was reached through a link, so its owner has given it its place.
	linked bool
	// chosen says that it was preferred before, and own that an earlier version would open it now.
	chosen, own bool
	started     time.Time
}

// findCandidates returns the folders that hold data for the real file, the one to open first.
func findCandidates(database Database, file string) []candidate {
	var found []candidate
	add := func(namesake string, own bool) {
		path, err := filepath.EvalSymlinks(namesake + folderSuffix)
		if err != nil || !exists(filepath.Join(path, etcdFolder)) || slices.ContainsFunc(found, func(c candidate) bool { return c.path == path }) {
			return
		}
		c := candidate{path: path, misnamed: !leadsTo(namesake, file), chosen: exists(filepath.Join(path, chosenMark)), own: own}
		_, err = os.Readlink(namesake + folderSuffix)
		c.linked = err == nil
		if info, err := os.Stat(filepath.Join(path, kubeconfigFile)); err == nil { // each start writes it
			c.started = info.ModTime()
		}
		found = append(found, c)
	}
	// Abs fails only without a working directory, and realPath has found that for a relative path.
	former, _ := filepath.Abs(database.formerFile)
	named, _ := filepath.Abs(database.File)
	add(former, true)
	add(file, false)
	if leadsTo(named, file) {
		add(named, false)
	}
	for _, namesake := range inOtherReleases(named, former, file) {
		add(namesake, false)
	}
	slices.SortStableFunc(found, func(a, b candidate) int {
		return cmp.Or(trueFirst(a.chosen, b.chosen), trueFirst(a.own, b.own), b.started.Compare(a.started))
	})
	return found
}

// inOtherReleases returns named and former as they are in each neighbouring folder whose named leads to
// the same file. An upgrade usually comes as a new release folder, with the data still in the last one.
func inOtherReleases(named, former, file string) (paths []string) {
	release := named
	for range releaseDepth {
		release = filepath.Dir(release)
		resolved, err := filepath.EvalSymlinks(release) // it may be a link such as "current"
		inside := strings.TrimPrefix(named, release)
		if err != nil || filepath.Join(resolved, inside) == file {
			continue // no link inside it leads elsewhere
		}
		neighbours, _ := os.ReadDir(filepath.Dir(resolved)) // what cannot be listed is not searched
		for _, entry := range neighbours {
			other := filepath.Join(filepath.Dir(resolved), entry.Name())
			if !leadsTo(other+inside, file) {
				continue
			}
			paths = append(paths, other+inside)
			if formerInside, ok := strings.CutPrefix(former, release+"/"); ok {
				paths = append(paths, filepath.Join(other, formerInside))
			}
		}
	}
	return paths
}

func trueFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return -1
	}
	return 1
}
