package local

import (
	"errors"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// Database is what the original's --database-url names.
type Database struct {
	// File is the path that the original opens. It is not cleaned, as ".." may follow a link.
	File string
	// formerFile is the path that earlier versions of Tasker read from the same setting.
	formerFile string
}

var (
	sqlitePrefix = regexp.MustCompile(`^(sqlite://)*(sqlite:)*`)
	otherScheme  = regexp.MustCompile(`^[a-zA-Z][a-zA-Z0-9+]*://`)
	escape       = regexp.MustCompile(`%[[:xdigit:]]{2}`)

	sqlxOptions = []string{"mode", "cache", "immutable", "vfs"}

	errNoFile = errors.New("--database-url must name a file, such as sqlite:tasks.db; the data goes in a folder beside it")
)

// ParseDatabaseURL reads the setting in the original's two steps. First sqlx drops an optional scheme
// and the options, and decodes the rest. Then SQLite reads that as a URI if it begins with "file:".
func ParseDatabaseURL(text string) (Database, error) {
	name, query, _ := strings.Cut(sqlitePrefix.ReplaceAllString(text, ""), "?")
	options, _ := url.ParseQuery(query) // what does not parse names no file
	file := unescape(name)
	// With either of these, sqlx wraps the name in a URI of its own.
	wrapped := options.Has("vfs") || options.Get("immutable") == "true" || options.Get("immutable") == "1"
	switch {
	case inMemory(options), otherScheme.MatchString(name) && !strings.HasPrefix(name, "file:"):
		file = ""
	case strings.HasPrefix(file, "file:") && !wrapped:
		file = fileOfURI(file)
	case !strings.HasPrefix(text, "sqlite:") && !knownToSQLx(options):
		file = text // the original refuses this, so it is a path with a question mark in it
	}
	if file == "" || file == ":memory:" || strings.Contains(file, "\x00") {
		return Database{}, errNoFile
	}
	database := Database{File: file, formerFile: formerFile(text)}
	if !exists(database.File) && exists(database.formerFile) {
		database.File = database.formerFile
	}
	return database, nil
}

// fileOfURI returns nothing for a URI that names no file of this machine.
func fileOfURI(uri string) string {
	uri, _, _ = strings.Cut(strings.TrimPrefix(uri, "file:"), "#")
	path, query, _ := strings.Cut(uri, "?")
	if options, _ := url.ParseQuery(query); inMemory(options) {
		return ""
	}
	if rest, hasHost := strings.CutPrefix(path, "//"); hasHost {
		if path = strings.TrimPrefix(rest, "localhost"); !strings.HasPrefix(path, "/") {
			return ""
		}
	}
	return unescape(path)
}

func inMemory(options url.Values) bool {
	return slices.Contains(options["mode"], "memory") || options.Get("vfs") == "memdb"
}

func knownToSQLx(options url.Values) bool {
	for name := range options {
		if !slices.Contains(sqlxOptions, name) {
			return false
		}
	}
	return true
}

// unescape keeps a percent sign that begins no escape, as sqlx and SQLite do.
func unescape(text string) string {
	return escape.ReplaceAllStringFunc(text, func(code string) string {
		decoded, _ := url.PathUnescape(code) // the pattern admits only what decodes
		return decoded
	})
}

// formerFile must stay as it is: data folders were named after its result.
func formerFile(text string) string {
	file, isURL := strings.CutPrefix(text, "sqlite:")
	if isURL {
		file, _, _ = strings.Cut(strings.TrimPrefix(file, "//"), "?")
		if unescaped, err := url.PathUnescape(file); err == nil {
			file = unescaped
		}
	}
	return filepath.Clean(file)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
