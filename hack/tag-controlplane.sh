#!/bin/sh
# Gives the commit of release $1 a second tag in the remote origin. cmd/tasker-controlplane is a module of its own,
# and Go looks for its versions only among the tags that begin with its path.
set -eu
cd "$(dirname "$0")/.."
version=${1:?name the tag of a release, such as v0.1.0}

commit=$(git rev-parse --verify --quiet "refs/tags/$version^{commit}") || {
	echo "There is no tag $version; tag the release first." >&2
	exit 1
}
git push origin "$commit:refs/tags/cmd/tasker-controlplane/$version"
