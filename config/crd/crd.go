// Package crd carries the generated CRDs into the programs that install them.
package crd

import "embed"

// Files holds each CustomResourceDefinition as bases/GROUP_PLURAL.yaml.
//
//go:embed bases
var Files embed.FS
