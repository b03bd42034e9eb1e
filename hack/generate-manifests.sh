#!/bin/sh
# Writes install.yaml, and the parts of the Helm chart that are copies of config/.
set -eu
cd "$(dirname "$0")/.."
PATH=$PWD/bin/tools:$PATH

generate() {
	file=$1
	shift
	{ echo "# Generated from config/ by make generate. Do not edit."; "$@"; } >"$file"
}

core() {
	kustomize build config/rbac
	for part in manager/disruption_budget default/service; do
		echo ---
		cat "config/$part.yaml"
	done
}

chart=charts/tasker/generated
generate install.yaml kustomize build config/default
generate $chart/crd.yaml kustomize build config/crd
generate $chart/core.yaml core
generate $chart/network-policy.yaml kustomize build config/network-policy
generate $chart/prometheus.yaml kustomize build config/prometheus
