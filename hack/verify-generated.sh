#!/bin/sh
# Fails if `make generate` changes, adds or removes a file.
set -eu
cd "$(dirname "$0")/.."

fingerprint() {
	git ls-files -z --cached --others --exclude-standard | xargs -0 git hash-object -- 2>&1 || true
	git ls-files --cached --others --exclude-standard
}

before=$(fingerprint)
make generate
if [ "$before" != "$(fingerprint)" ]; then
	git status --short
	echo "Generated files were out of date. Commit what make generate has just written." >&2
	exit 1
fi
