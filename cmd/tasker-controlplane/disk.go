package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
)

const (
	// firstStartBytes covers the two log files of 64 MB that etcd reserves, and an empty cluster.
	firstStartBytes = 150e6

	// emptyDatabasePages is what bbolt writes to a new file.
	emptyDatabasePages = 4
)

// prepareFirstStart refuses a first start that would run out of space half-way. A later start is let
// through, as its log files exist and its owner may want to delete Tasks.
func prepareFirstStart(folder string) error {
	if _, err := os.Stat(filepath.Join(etcdDir, "member", "wal")); err == nil {
		return nil
	}
	// An earlier try may have been cut off within the first pages of the database, which hold no data.
	// etcd would crash on that file at every start.
	database := filepath.Join(etcdDir, "member", "snap", "db")
	if info, err := os.Stat(database); err == nil && info.Size() < int64(emptyDatabasePages*os.Getpagesize()) {
		if err := os.Remove(database); err != nil {
			return fmt.Errorf("clearing up after a failed start in %s: %w", folder, err)
		}
	}
	var disk syscall.Statfs_t
	if syscall.Statfs(".", &disk) != nil || disk.Blocks == 0 {
		return nil //nolint:nilerr // some file systems do not tell
	}
	if free := float64(disk.Bavail) * float64(disk.Bsize); free < firstStartBytes {
		return fmt.Errorf("the disk of %s is nearly full: %.0f MB are free, and a first start needs %.0f MB; free some space, or keep the data on another disk",
			folder, free/1e6, firstStartBytes/1e6)
	}
	return nil
}

// adviseOnSpace adds what to do to an error that comes from a lack of space.
func adviseOnSpace(err error) error {
	switch {
	case errors.Is(err, syscall.ENOSPC), errors.Is(err, syscall.EDQUOT):
		return fmt.Errorf("%w; free some space, or keep the data on another disk", err)
	case errors.Is(err, syscall.EFBIG):
		return fmt.Errorf("%w; raise the limit on a file's size (ulimit -f)", err)
	}
	return err
}
