// Command zones packs a zoneinfo folder into a zip file, for Tasker to embed or for ZONEINFO to name.
package main

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"github.com/tasker-operator/tasker/internal/schedule"
)

func main() {
	if len(os.Args) != 3 {
		fmt.Fprintln(os.Stderr, "usage: zones FOLDER ZIP")
		os.Exit(2)
	}
	archive, err := pack(os.Args[1])
	if err == nil {
		err = os.WriteFile(os.Args[2], archive, 0o644) //nolint:gosec // public data
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "zones:", err)
		os.Exit(1)
	}
}

// pack gives the same bytes for the same zones: they are in order, and have neither times nor compression.
func pack(folder string) ([]byte, error) {
	info, err := schedule.OpenZoneinfo(folder)
	if err != nil {
		return nil, err
	}
	if info.Version == "" {
		return nil, fmt.Errorf("%s does not name its version; it needs tzdata.zi, or a file %s with text such as 2026c", folder, schedule.VersionFile)
	}
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	if err := add(archive, schedule.VersionFile, []byte(info.Version+"\n")); err != nil {
		return nil, err
	}
	names := slices.DeleteFunc(info.Names(), func(name string) bool {
		_, err := info.Load(name)
		return err != nil
	})
	if len(names) == 0 {
		return nil, errors.New(folder + " has no compiled zones, such as Europe/Berlin; compile them with zic")
	}
	slices.Sort(names)
	for _, name := range names {
		data, err := fs.ReadFile(info.Files, name)
		if err == nil {
			err = add(archive, name, data)
		}
		if err != nil {
			return nil, err
		}
	}
	err = archive.Close()
	return packed.Bytes(), err
}

func add(archive *zip.Writer, name string, data []byte) error {
	file, err := archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Store})
	if err == nil {
		_, err = file.Write(data)
	}
	return err
}
