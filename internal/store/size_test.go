package store

import (
	"encoding/json"
	"testing"

	. "github.com/onsi/gomega"
)

func TestSizeIsThatOfTheJSON(t *testing.T) {
	g := NewWithT(t)
	for r := range rune(0x2100) {
		g.Expect(json.Marshal(string(r))).To(HaveLen(jsonSize(string(r))+len(`""`)), "%U", r)
	}
}
