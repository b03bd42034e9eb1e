#!/bin/sh
# Builds the image $1 for each architecture after $2, and writes them all to the OCI archive $2.
set -eu
cd "$(dirname "$0")/.."
image=$1
archive=$2
shift 2
export STORAGE_DRIVER="${STORAGE_DRIVER:-vfs}"

list=tasker-list-$$
buildah manifest create "$list" >/dev/null
trap 'buildah manifest rm "$list" >/dev/null' EXIT
for arch; do
	hack/image.sh "$image-$arch" "$arch"
	buildah manifest add "$list" "containers-storage:$(buildah images --quiet --no-trunc "$image-$arch" | cut -d: -f2)" >/dev/null
done
mkdir -p "$(dirname "$archive")"
buildah manifest push --quiet --all "$list" "oci-archive:$archive"
