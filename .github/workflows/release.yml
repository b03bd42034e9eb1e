name: Release

on:
  push:
    tags: ["v*.*.*"]

permissions:
  contents: write

jobs:
  release:
    runs-on: ubuntu-latest
    timeout-minutes: 150
    env:
      VERSION: ${{ github.ref_name }}
      # The repository's variable IMAGE names the image with its registry. Without it, the image is only attached to the release.
      IMAGE: ${{ vars.IMAGE || 'tasker' }}
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # make test-upgrade builds each release
      - uses: actions/setup-go@v5
        with:
          go-version: "1.26"
          cache-dependency-path: "**/go.sum"
      - run: .ci/run
      - run: make release PLATFORMS="linux/amd64 linux/arm64"
      - name: Push the image
        if: vars.IMAGE != ''
        env:
          REGISTRY_USER: ${{ secrets.REGISTRY_USER }}
          REGISTRY_PASSWORD: ${{ secrets.REGISTRY_PASSWORD }}
        run: |
          skopeo login --username "$REGISTRY_USER" --password-stdin "${IMAGE%%/*}" <<<"$REGISTRY_PASSWORD"
          skopeo copy --all "oci-archive:dist/tasker_${VERSION}_image.tar" "docker://$IMAGE:$VERSION"
      - run: hack/tag-controlplane.sh "$VERSION"
      - run: gh release create "$VERSION" dist/* --verify-tag --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
