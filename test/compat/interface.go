package compat

import (
	"slices"

	"github.com/tasker-operator/tasker/test/rig"
)

// Interface lists, one fact a line, what programs and manifests can rely on in the programs in the
// folder bin and in their source. It tries the routes that a format version has. A later release may add
// lines, and must keep all of these.
func Interface(s *rig.Space, version int, bin, source string) []string {
	s.T.Helper()
	lines := slices.Concat(flags(s, bin), served(s, version, bin), crdFields(s, source), goAPI(source))
	slices.Sort(lines)
	return slices.Compact(lines)
}
