#!/bin/sh
# Runs test/cluster in namespaces of its own, with no route out. The kernel removes their processes, devices and
# scratch files when the test ends, however it ends.
set -eu
cd "$(dirname "$0")/../test/cluster"
go test -c -vet off -tags e2e -o ../../bin/cluster.test .
# The test builds both images, and cannot download anything.
go mod download
for source in ../../bin/released/*/source; do go mod download -C "$source"; done
export GOPROXY=off
mkdir -p ../../bin/scratch
exec unshare --net --pid --mount-proc --kill-child sh -ec '
	export TMPDIR=$(cd ../../bin/scratch && pwd)
	mount -t tmpfs none "$TMPDIR"
	exec ../../bin/cluster.test -test.v -test.timeout 45m "$@"' sh "$@"
