#!/bin/sh
# Builds the Dockerfile as $1 for architecture $2, with buildah and no registry. The builder image is
# a shell and CA roots from this machine; the Go toolchain and its caches are mounted into it.
set -eu
cd "$(dirname "$0")/.."
image=$1
arch=$2
export STORAGE_DRIVER="${STORAGE_DRIVER:-vfs}" BUILDAH_ISOLATION="${BUILDAH_ISOLATION:-chroot}"

go mod download
base=$(buildah from scratch)
builder=tasker-builder-$$
trap 'buildah rm "$base" >/dev/null; buildah rmi "$builder" >/dev/null' EXIT
for file in /bin/sh $(ldd /bin/sh | grep -o '/[^ ]*') /etc/ssl/certs/ca-certificates.crt; do
	buildah copy --quiet "$base" "$(realpath "$file")" "$file"
done
buildah config --env PATH=/goroot/bin --env GOMODCACHE=/modules --env GOCACHE=/cache --env GOTMPDIR=/cache --env GOPROXY=off "$base"
buildah commit --quiet "$base" "$builder" >/dev/null

buildah build --pull-never --platform "linux/$arch" --tag "$image" --build-arg "BUILDER=$builder" \
	--build-arg "BUILDPLATFORM=linux/$(go env GOHOSTARCH)" --build-arg "VERSION=${VERSION:-unknown}" \
	--volume "$(go env GOROOT):/goroot:ro" --volume "$(go env GOMODCACHE):/modules" --volume "$(go env GOCACHE):/cache" .
