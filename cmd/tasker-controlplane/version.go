package main

import (
	"runtime/debug"
	_ "unsafe" // for go:linkname

	baseversion "k8s.io/component-base/version"
)

// version is set by the linker in a release.
var version string

func buildVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok && version == "" {
		return info.Main.Version
	}
	return version
}

// kubernetesVersion is the variable that upstream's build sets with a linker flag, which go install cannot pass.
//
//go:linkname kubernetesVersion k8s.io/component-base/version.gitVersion
var kubernetesVersion string

// nameKubernetesVersion has the API server report its real version. Helm refuses most charts on v0.0.0.
func nameKubernetesVersion() error {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, module := range info.Deps {
			if module.Path == "k8s.io/kubernetes" {
				kubernetesVersion = module.Version
			}
		}
	}
	return baseversion.SetDynamicVersion(kubernetesVersion)
}
