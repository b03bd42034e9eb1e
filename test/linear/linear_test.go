package linear

import (
	"bytes"
	"crypto/sha256"
	"testing"

	. "github.com/onsi/gomega"
)

// verdict notes a failure instead of ending the test.
type verdict struct {
	testing.TB
	failed bool
}

func (v *verdict) Fatalf(string, ...any) { v.failed = true }

func TestQuadraticWorkFailsAndSlowLinearWorkPasses(t *testing.T) {
	quadratic, slow := &verdict{TB: t}, &verdict{TB: t}
	Check(quadratic, []byte("a,"), 0, 2, func(input []byte) {
		for rest := input; len(rest) > 0; rest = rest[min(len(rest), 4):] {
			bytes.Count(rest, []byte(","))
		}
	})
	Check(slow, []byte("a,"), 0, 2, func(input []byte) {
		for range 300 {
			sha256.Sum256(input)
		}
	})
	NewWithT(t).Expect([]bool{quadratic.failed, slow.failed}).To(Equal([]bool{true, false}))
}
