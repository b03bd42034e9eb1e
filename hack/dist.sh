#!/bin/sh
# Writes a release to $DIST. make dist sets the variables.
set -eu
cd "$(dirname "$0")/.."
PATH=$PWD/bin/tools:$PATH

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$DIST"
dist=$(cd "$DIST" && pwd)
out=$work/out
mkdir "$out"

for platform in $PLATFORMS; do
	name=tasker_${VERSION}_${platform%/*}_${platform#*/}
	echo "Building $name"
	for program in tasker tasker-controlplane; do
		GOOS=${platform%/*} GOARCH=${platform#*/} go build -C "cmd/$program" -ldflags "$LDFLAGS" -o "$work/$name/$program" .
		cyclonedx-gomod bin -json -std -noserial -version "$VERSION" -output "$out/$program${name#tasker}.cdx.json" "$work/$name/$program"
	done
	cp -R LICENSE ./*.md docs "$work/$name"
	tar -C "$work" -czf "$out/$name.tar.gz" "$name"
done

sed "s|image: tasker:dev|image: $IMAGE:$VERSION|" install.yaml >"$out/install.yaml"

# Helm insists on a semantic version, which an untagged commit does not have.
case $VERSION in
v[0-9]*.*.* | [0-9]*.*.*) chart_version=${VERSION#v} ;;
*) chart_version=0.0.0-g$VERSION ;;
esac
cp -R charts/tasker "$work/chart"
sed "s|repository: tasker|repository: $IMAGE|" charts/tasker/values.yaml >"$work/chart/values.yaml"
helm package "$work/chart" --version "$chart_version" --app-version "$VERSION" --destination "$out" >/dev/null

# make release has put the image there already.
[ ! -e "$dist/tasker_${VERSION}_image.tar" ] || mv "$dist/tasker_${VERSION}_image.tar" "$out"

cd "$out"
sums=$(sha256sum -- * 2>/dev/null || shasum -a 256 -- *)
echo "$sums" >checksums.txt
cp -- * "$dist"
ls
