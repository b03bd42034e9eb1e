// Package seeded makes property tests repeatable.
package seeded

import "flag"

// Rapid gives the flags of the library rapid a fixed seed and size, unless the command line has set them.
func Rapid() {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "2000", "rapid.steps": "80", "rapid.nofailfile": "true"} {
		if f := flag.Lookup(name); f.Value.String() == f.DefValue {
			_ = f.Value.Set(value)
		}
	}
}
