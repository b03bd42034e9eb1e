//go:build e2e

package e2e

import (
	"bytes"
	"compress/gzip"
	"strings"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/test/rig"
)

var asGzip = []string{"Content-Encoding", "gzip"}

func gzipped(text string) string {
	var zipped bytes.Buffer
	zip := gzip.NewWriter(&zipped)
	rig.Must(zip.Write([]byte(text)))
	_ = zip.Close() // a buffer takes everything
	return zipped.String()
}

func TestBatchThatWastesWorkIsEnded(t *testing.T) {
	s := alone(t)
	api, first, last := s.REST(), gzipped(webhookOrder+"\n"), gzipped("\n"+hashOrder)
	cases := []struct{ name, zipped, words string }{
		{"blank lines", gzipped(strings.Repeat(" \n", 1<<20)), "more than 100000 of its lines were blank"},
		{"bad lines", gzipped(strings.Repeat("x\n", 500_000)), "more than 1000 of its lines were refused"},
		{"returns", strings.Repeat(gzipped(strings.Repeat("\r", 1<<20)), 64), "more than 8 MiB"},
		{"one line", strings.Repeat(gzipped(strings.Repeat("x", 1<<20)), 64), "more than 8 MiB"},
		{"long lines", strings.Repeat(gzipped(strings.Repeat("x", 1<<20)+"\n"), 64), "more than 8 MiB"},
		{"empty members", strings.Repeat(gzipped(""), 100_000), "holds no text"},
	}
	for _, c := range cases {
		results := batch(api, first+c.zipped+last, asGzip...)
		s.Expect(len(results)).To(BeNumerically("<", 1500), c.name)
		s.Expect(results[0]).To(stored(1), c.name)
		s.Expect(results[len(results)-1].Msg).To(And(ContainSubstring("ends here"), ContainSubstring(c.words)), c.name)
	}
	plain := batch(api, strings.Repeat("x\n", 500_000)+hashOrder)
	s.Expect(len(plain)).To(BeNumerically("<", 5000))
	s.Expect(plain[len(plain)-1].Msg).To(ContainSubstring("ends here"))
	s.Expect(s.List()).To(And(HaveLen(len(cases)), HaveEach(HaveField("Spec.Hash", BeNil()))))
}

func TestBatchThatCompressesWellIsNotEnded(t *testing.T) {
	s := alone(t)
	api := s.REST()
	large := webhookWith(`"body": "`+strings.Repeat("x", 500_000)+`"`) + "\n"
	s.Expect(batch(api, gzipped(strings.Repeat(large, 40)), asGzip...)).To(And(HaveLen(40), HaveEach(HaveField("Msg", ""))))

	results := batch(api, gzipped(strings.Repeat(webhookOrder+"\n\n"+strings.Repeat("{}\n", 4), 300)+hashOrder), asGzip...)
	s.Expect(len(results)).To(Equal(1501))
	s.Expect(results[1500]).To(stored(1801))
}
