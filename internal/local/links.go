package local

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
)

// maxLinks is Linux's limit on the links in one path.
const maxLinks = 40

// realPath is the absolute path of a file with every link followed. The file need not exist: a link to
// a missing file gives the place where SQLite would create it.
func realPath(path string) (string, error) {
	if !filepath.IsAbs(path) {
		dir, err := os.Getwd()
		if err != nil {
			return "", err
		}
		path = dir + "/" + path // Join would drop a link that ".." follows
	}
	return followLinks(path, new(maxLinks))
}

func followLinks(path string, linksLeft *int) (string, error) {
	if resolved, err := filepath.EvalSymlinks(path); !errors.Is(err, fs.ErrNotExist) {
		return resolved, err
	}
	dir, name := filepath.Split(strings.TrimRight(path, "/"))
	dir, err := followLinks(dir, linksLeft)
	if err != nil {
		return "", err
	}
	path = filepath.Join(dir, name)
	target, err := os.Readlink(path)
	if err != nil {
		return path, nil //nolint:nilerr // it is missing, and no link
	}
	if *linksLeft--; *linksLeft < 0 {
		return "", syscall.ELOOP
	}
	if !filepath.IsAbs(target) {
		target = dir + "/" + target
	}
	return followLinks(target, linksLeft)
}

// leadsTo reports whether path is, or links to, the file whose real path is target.
func leadsTo(path, target string) bool {
	resolved, err := realPath(path)
	return err == nil && resolved == target
}
