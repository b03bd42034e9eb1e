.DEFAULT_GOAL := help

# One set of flags for everything, so that the programs, the tools and the tests share a build cache.
export CGO_ENABLED := 0
export GOFLAGS := $(GOFLAGS) -trimpath -buildvcs=false

VERSION ?= $(shell git describe --tags --match 'v[0-9]*' --always --dirty 2>/dev/null || echo unknown)
LDFLAGS := -s -w -X main.version=$(VERSION)
TOOLS := bin/tools
GOLANGCI_LINT_VERSION := v2.15.0
ACTIONLINT_VERSION := v1.7.12
CYCLONEDX_VERSION := v1.10.0
KUBERNETES_VERSION = $(shell awk '$$1 == "k8s.io/kubernetes" { print $$2 }' cmd/tasker-controlplane/go.mod)

# Each suite has a control plane to itself. Most spend their time waiting for Tasks. Those whose tests start further
# control planes run fewer at once, or two cores would not answer within the sidecar's timeouts.
SUITE := go test -vet off -tags e2e -count 1 -p 1 -parallel 8 -timeout 30m

##@ Use

.PHONY: help
help: ## Show this list.
	@awk -F ':.*## ' '/^##@/ { print "\n" substr($$0, 5) } /^[a-z-]+:.*## / { printf "  %-16s %s\n", $$1, $$2 }' Makefile

.PHONY: run
run: build ## Run Tasker with its own control plane. Pass flags in ARGS.
	bin/tasker $(ARGS)

.PHONY: build
build: bin/tasker bin/tasker-controlplane ## Build both programs into bin/.

# What is compiled into tasker, or embedded in it.
SOURCES := go.mod $(shell find api cmd/tasker internal config/crd config/rbac -type f ! -name '*_test.go' ! -path '*/testdata/*')

bin/tasker: $(SOURCES)
	@echo "Building tasker. The first time takes about 3 minutes."
	go build -ldflags '$(LDFLAGS)' -o $@ ./cmd/tasker
	@touch $@

bin/tasker-controlplane: $(wildcard cmd/tasker-controlplane/*)
	@echo "Building etcd and kube-apiserver. The first time takes about 7 minutes on two cores, and prints little."
	go build -C cmd/tasker-controlplane -ldflags '$(LDFLAGS)' -o $(CURDIR)/$@ .
	@touch $@

# Each is an empty file, named for the commit and written last, so that a build which was cut short is done again.
RELEASED := $(shell awk '/^[0-9]/ { print "bin/released/format" $$1 "/" $$2 }' test/compat/releases.txt)

.PHONY: build-released
build-released: $(RELEASED) ## Build the programs of each release into bin/released/. Needs the git history.

$(RELEASED):
	@git cat-file -e '$(@F)^{commit}' 2>/dev/null || { \
		echo "The released commit $(@F) is not in this checkout. In a shallow clone, run: git fetch --unshallow" >&2; exit 1; }
	rm -rf $(@D) && mkdir -p $(@D)/source
	git archive $(@F) | tar -x -C $(@D)/source
	go build -C $(@D)/source -ldflags '-s -w -X main.version=$(@F)' -o $(CURDIR)/$(@D)/tasker ./cmd/tasker
	go build -C $(@D)/source/cmd/tasker-controlplane -ldflags '-s -w -X main.version=$(@F)' -o $(CURDIR)/$(@D)/tasker-controlplane .
	@touch $@

##@ Check

.PHONY: test
test: build $(addprefix $(TOOLS)/,kubectl kustomize helm) ## Run the unit tests, then the suites on a real control plane.
	go test -vet off ./...
	go test -C cmd/tasker-controlplane -vet off .
	$(SUITE) -parallel 4 ./test/e2e ./test/install
	$(SUITE) ./test/operator ./test/gitops ./test/compat ./test/chaos

.PHONY: test-upgrade
test-upgrade: build build-released $(TOOLS)/kubectl ## Open the data folder of each release, and run on its CRDs and roles. Needs the git history.
	$(SUITE) -parallel 4 ./test/upgrade $(ARGS)

.PHONY: test-oldest
test-oldest: bin/tasker bin/oldest-controlplane $(addprefix $(TOOLS)/,kubectl kustomize helm) ## Run the operator, GitOps and install suites on a stock Kubernetes 1.32.
	TEST_CONTROLPLANE=oldest-controlplane $(SUITE) -parallel 4 ./test/operator ./test/gitops ./test/install $(ARGS)

bin/oldest-controlplane: OLDEST = $(shell awk '$$1 == "k8s.io/kubernetes" { print $$2 }' hack/oldest-controlplane/go.mod)
bin/oldest-controlplane: $(wildcard hack/oldest-controlplane/*)
	@echo "Building kube-apiserver $(OLDEST). The first time takes about 7 minutes on two cores, and prints little."
	go build -C hack/oldest-controlplane -ldflags '-s -w -X k8s.io/component-base/version.gitVersion=$(OLDEST)' -o $(CURDIR)/$@ .
	@touch $@

.PHONY: test-cluster
test-cluster: build-released bin/kubernetes bin/guest/root.img $(addprefix $(TOOLS)/,kubectl helm) ## Install and upgrade on a real node in QEMU. Needs root, QEMU, mmdebstrap and buildah.
	hack/test-cluster.sh $(ARGS)

bin/kubernetes: $(wildcard hack/kubernetes/*)
	@echo "Building a stock Kubernetes. The first time takes about 5 minutes on two cores, and prints little."
	go build -C hack/kubernetes -ldflags '-s -w -X k8s.io/component-base/version.gitVersion=$(KUBERNETES_VERSION)' -o $(CURDIR)/$@ .
	@touch $@

bin/guest/root.img: hack/guest.sh
	hack/guest.sh $(CURDIR)/$(@D)

.PHONY: test-manual
test-manual: build $(TOOLS)/kubectl examples/node/node_modules ## Run the commands of the README, the tutorial and the how-tos. Needs curl, Python and Node.js.
	$(SUITE) -parallel 3 ./test/manual $(ARGS)

%/node_modules: %/package-lock.json
	npm ci --prefix $(@D) --ignore-scripts --no-audit --no-fund
	@touch $@

.PHONY: test-page
test-page: build $(TOOLS)/kubectl ## Test the web page. Needs Chromium.
	$(SUITE) ./test/page

.PHONY: test-monitoring
test-monitoring: build ## Test the alert rules and the dashboard. Needs promtool.
	$(SUITE) ./test/monitoring

.PHONY: test-release
test-release: build $(addprefix $(TOOLS)/,helm kubectl cyclonedx-gomod) ## Build the image, the archive and go install, and use each. Needs buildah.
	$(SUITE) ./test/release

# The tests of test/e2e in which the sidecar serves several requests at once.
RACE_TESTS := ClientsOfEveryKind|EightPostsOverTwoSidecars|PagesMissNothing|BatchAnswersALine|BatchThatBreaksOff|BulkRequestLeaves
RACE_TESTS := $(RACE_TESTS)|BulkRequestThatIsCutOff|RevokedRole|RESTDeletesChangesAndRuns|DeleteThatRacesTheSend|ScheduleIsCreated

.PHONY: test-race
test-race: build bin/race/tasker $(TOOLS)/kubectl ## Run the operator and the sidecar under the race detector. Needs a C compiler.
	CGO_ENABLED=1 go test -vet off -race ./internal/...
	CGO_ENABLED=1 $(SUITE) -race ./test/operator
	TEST_TASKER=race/tasker $(SUITE) -parallel 2 ./test/e2e -run '$(RACE_TESTS)'

bin/race/tasker: $(SOURCES)
	CGO_ENABLED=1 go build -race -o $@ ./cmd/tasker
	@touch $@

FUZZ ?= .
FUZZTIME ?= 10m

.PHONY: fuzz
fuzz: ## Run each fuzz target for FUZZTIME. Choose with FUZZ, such as URL.
	@set -e; targets=$$(grep -rEo --include='*_test.go' '^func Fuzz[[:alnum:]_]*' api cmd/tasker internal test | grep -E ':func .*($(FUZZ))' | sed 's/func //' | sort); \
	test -n "$$targets" || { echo "No fuzz target matches FUZZ=$(FUZZ)." >&2; exit 1; }; \
	for target in $$targets; do \
		echo "Fuzzing $$target"; \
		go test -vet off "./$$(dirname "$${target%:*}")" -run '^$$' -fuzz "^$${target#*:}\$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 0 $(ARGS) || failed="$$failed $$target"; \
	done; \
	test -z "$$failed" || { echo "Failed:$$failed" >&2; exit 1; }

TASKS ?= 10000
FAULTS ?= 50
SEED ?= 1

.PHONY: chaos
chaos: build ## Check the promises under faults. Set TASKS, FAULTS and SEED.
	$(SUITE) -timeout 0 -v ./test/chaos -args -tasks $(TASKS) -faults $(FAULTS) -seed $(SEED)

BENCH ?= .

.PHONY: bench
bench: build build-released $(TOOLS)/kubectl ## Measure lateness, throughput and memory. Needs PostgreSQL and the git history. Choose with BENCH, such as Steady.
	go build -C test/bench/river -o $(CURDIR)/$(TOOLS)/river .
	$(SUITE) -timeout 0 ./test/bench -bench '$(BENCH)' -benchtime 1x $(ARGS)

MODULES := . cmd/tasker-controlplane hack/kubernetes hack/oldest-controlplane hack/tools test/bench/river

.PHONY: lint
lint: $(addprefix $(TOOLS)/,golangci-lint kube-linter kustomize helm actionlint) ## Run go vet and golangci-lint on every module, and lint the manifests and workflows.
	$(TOOLS)/actionlint .github/workflows/*.yml
	@set -e; for overlay in default single-namespace sharded; do \
		echo "Checking config/$$overlay"; \
		$(TOOLS)/kustomize build config/$$overlay | $(TOOLS)/kube-linter lint --fail-if-no-objects-found -; \
	done
	$(TOOLS)/helm lint --strict charts/tasker
	@set -e; for module in $(MODULES); do \
		echo "Checking $$module"; \
		(cd $$module && go vet -tags e2e ./... && $(CURDIR)/$(TOOLS)/golangci-lint run --config $(CURDIR)/.golangci.yml); \
	done

.PHONY: lint-page
lint-page: hack/typescript/node_modules ## Check the types of the page's scripts. Needs Node.js.
	hack/typescript/node_modules/.bin/tsc --project internal/rest/web

##@ Release

IMAGE ?= tasker
ARCH ?= $(shell go env GOARCH)
PLATFORMS ?= $(shell go env GOOS)/$(ARCH)
DIST ?= dist

.PHONY: release
release: ## Write all of a release to dist/: what dist does, and an image for each Linux among PLATFORMS. Needs buildah.
	VERSION='$(VERSION)' hack/image-archive.sh '$(IMAGE):$(VERSION)' '$(DIST)/tasker_$(VERSION)_image.tar' $(patsubst linux/%,%,$(filter linux/%,$(PLATFORMS)))
	$(MAKE) dist VERSION='$(VERSION)'

.PHONY: dist
dist: $(addprefix $(TOOLS)/,helm cyclonedx-gomod) ## Write archives, SBOMs, install.yaml, the chart and checksums to dist/. Set PLATFORMS and IMAGE.
	@VERSION='$(VERSION)' LDFLAGS='$(LDFLAGS)' IMAGE='$(IMAGE)' PLATFORMS='$(PLATFORMS)' DIST='$(DIST)' hack/dist.sh

.PHONY: image
image: ## Build the Dockerfile with buildah on a base made from this machine. Set IMAGE and ARCH.
	VERSION='$(VERSION)' hack/image.sh '$(IMAGE):$(VERSION)' $(ARCH)

##@ Generate

.PHONY: generate
generate: $(TOOLS)/controller-gen $(TOOLS)/kustomize ## Write every generated file.
	$(TOOLS)/controller-gen object crd rbac:roleName=tasker paths=./api/... paths=./internal/operator/... \
		output:crd:artifacts:config=config/crd/bases
	hack/generate-manifests.sh
	hack/generate-reference.sh

ZONES ?= /usr/share/zoneinfo

.PHONY: zones
zones: ## Replace the built-in time zone rules with those of the zoneinfo folder ZONES.
	go run ./hack/zones $(ZONES) internal/schedule/zoneinfo.zip

.PHONY: verify
verify: ## Fail if a generated file or a go.mod is out of date.
	hack/verify-generated.sh
	@set -e; for module in $(MODULES); do go mod tidy -C $$module -diff; done

# The tools' versions are pinned in hack/tools/go.mod.
$(TOOLS)/controller-gen: PACKAGE := sigs.k8s.io/controller-tools/cmd/controller-gen
$(TOOLS)/kustomize: PACKAGE := sigs.k8s.io/kustomize/kustomize/v5
$(TOOLS)/helm: PACKAGE := helm.sh/helm/v4/cmd/helm
$(TOOLS)/kubectl: PACKAGE = -ldflags '-X k8s.io/component-base/version.gitVersion=$(KUBERNETES_VERSION)' ./kubectl
$(addprefix $(TOOLS)/,controller-gen kustomize helm kubectl): hack/tools/go.mod
	go build -C hack/tools -o $(CURDIR)/$@ $(PACKAGE)
	@touch $@

# kube-linter has a module to itself, as it needs older Kubernetes libraries.
$(TOOLS)/kube-linter: hack/kube-linter/go.mod
	go build -C hack/kube-linter -o $(CURDIR)/$(TOOLS)/ tool
	@touch $@

$(TOOLS)/golangci-lint:
	GOBIN=$(CURDIR)/$(TOOLS) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT_VERSION)

$(TOOLS)/actionlint:
	GOBIN=$(CURDIR)/$(TOOLS) go install github.com/rhysd/actionlint/cmd/actionlint@$(ACTIONLINT_VERSION)

$(TOOLS)/cyclonedx-gomod:
	GOBIN=$(CURDIR)/$(TOOLS) go install github.com/CycloneDX/cyclonedx-gomod/cmd/cyclonedx-gomod@$(CYCLONEDX_VERSION)
