// Package crd carries the generated Task CRD into the programs that install it.
package crd

import _ "embed"

// Task is the CustomResourceDefinition, as YAML.
//
//go:embed bases/tasker.dev_tasks.yaml
var Task []byte
