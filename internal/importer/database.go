package importer

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	_ "modernc.org/sqlite" // a driver in pure Go

	"github.com/tasker-operator/tasker/api/v1alpha1"
)

// row is a row of either of the original's tables. NULL reads as empty.
type row struct {
	kind                     v1alpha1.Type
	id, state, executionTime string
	url, body, secret        string
}

// selects reads each of the original's tables in the shape of a row.
var selects = map[string]string{
	"webhooks": `SELECT 'webhook', ifnull(id, ''), ifnull(state, ''), ifnull(execution_time, ''), ifnull(url, ''), ifnull(body, ''), '' FROM webhooks`,
	"hashes":   `SELECT 'hash', ifnull(id, ''), ifnull(state, ''), ifnull(execution_time, ''), '', '', ifnull(secret, '') FROM hashes`,
}

// journals are the files beside a database that may hold a part of its content.
var journals = []string{"-wal", "-journal"}

// read calls count with the number of rows, then each for every one. It changes no file.
func read(ctx context.Context, file string, count func(int), each func(row) error) error {
	source, forget, err := untouched(file)
	if err != nil {
		return err
	}
	defer forget()
	db, err := sql.Open("sqlite", source)
	if err != nil {
		return err
	}
	defer func() { _ = db.Close() }()
	db.SetMaxOpenConns(1)

	query, err := queryFor(ctx, db)
	if err != nil {
		return err
	}
	if query == "" {
		count(0)
		return nil
	}
	var total int
	if err := db.QueryRowContext(ctx, "SELECT count(*) FROM ("+query+")").Scan(&total); err != nil {
		return err
	}
	count(total)
	rows, err := db.QueryContext(ctx, query)
	if err != nil {
		return err
	}
	defer func() { _ = rows.Close() }()
	forget() // SQLite has its files open, and a kill must leave no copy of the secrets
	for rows.Next() {
		var r row
		if err := rows.Scan(&r.kind, &r.id, &r.state, &r.executionTime, &r.url, &r.body, &r.secret); err != nil {
			return err
		}
		if err := each(r); err != nil {
			return err
		}
	}
	return rows.Err()
}

// queryFor returns the query for every row, or none for a database that has no tables yet.
func queryFor(ctx context.Context, db *sql.DB) (string, error) {
	var names string
	if err := db.QueryRowContext(ctx, `SELECT ifnull(group_concat(lower(name)), '') FROM sqlite_schema WHERE type = 'table'`).Scan(&names); err != nil {
		return "", err
	}
	var queries []string
	for table := range strings.SplitSeq(names, ",") {
		if query, known := selects[table]; known {
			queries = append(queries, query)
		}
	}
	if len(queries) == 0 && names != "" {
		return "", errors.New("it has no table webhooks or hashes")
	}
	return strings.Join(queries, " UNION ALL "), nil
}

// untouched returns the name under which SQLite can read file without writing to it or beside it. It
// takes in a journal only by writing, so a database that has one is read from a private copy.
func untouched(file string) (source string, forget func(), err error) {
	if file, err = filepath.EvalSymlinks(file); err != nil {
		return "", nil, err
	}
	if !filepath.IsAbs(file) {
		dir, err := syscall.Getwd() // os.Getwd may name it through a link, and ".." would then lead elsewhere
		if err != nil {
			return "", nil, err
		}
		file = filepath.Join(dir, file)
	}
	if info, err := os.Stat(file); err == nil && info.IsDir() {
		return "", nil, errors.New("it is a folder")
	}
	if !slices.ContainsFunc(journals, func(suffix string) bool { _, err := os.Stat(file + suffix); return err == nil }) {
		return (&url.URL{Scheme: "file", Path: file, RawQuery: "mode=ro&immutable=1"}).String(), func() {}, nil
	}
	dir, err := os.MkdirTemp("", "tasker-import")
	if err != nil {
		return "", nil, err
	}
	forget = func() { _ = os.RemoveAll(dir) }
	duplicate := filepath.Join(dir, "tasks.db")
	for _, suffix := range append([]string{""}, journals...) {
		if err := copyFile(file+suffix, duplicate+suffix); err != nil && !errors.Is(err, fs.ErrNotExist) {
			forget()
			return "", nil, fmt.Errorf("copying it to take in its journal: %w", err)
		}
	}
	return (&url.URL{Scheme: "file", Path: duplicate}).String(), forget, nil
}

func copyFile(from, to string) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer func() { _ = source.Close() }()
	target, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(target, source)
	return errors.Join(err, target.Close())
}
