package main

import (
	"cmp"
	"log/slog"
	"os"

	"github.com/tasker-operator/tasker/internal/schedule"
)

// zoneRules names the time zone rules that apply, and where they are from.
func zoneRules() string {
	info := schedule.NewestZoneinfo()
	return "tzdata " + info.Version + " (" + cmp.Or(info.Path, "built in") + ")"
}

// warnOfUnusedZoneinfo tells an admin why the rules that they supply do not apply.
func warnOfUnusedZoneinfo() {
	path := os.Getenv("ZONEINFO")
	if path == "" || path == schedule.NewestZoneinfo().Path {
		return
	}
	why := "its rules are older"
	if info, err := schedule.OpenZoneinfo(path); err != nil {
		why = "it cannot be read as a folder or a zip file: " + err.Error()
	} else if info.Version == "" {
		why = "it does not name its version; add tzdata.zi, or a file " + schedule.VersionFile + " with text such as 2026c"
	}
	slog.Warn("ZONEINFO is not used, as "+why, "path", path, "using", zoneRules()) //nolint:gosec // it is the admin's own variable, and the handler quotes it
}
