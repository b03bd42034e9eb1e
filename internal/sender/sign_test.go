package sender

import (
	"bytes"
	"encoding/base64"
	"slices"
	"testing"

	. "github.com/onsi/gomega"
)

func TestSigningKeysAreReadAsToolsWriteThem(t *testing.T) {
	g := NewWithT(t)
	long, short := SigningKey(bytes.Repeat([]byte("a"), 64)), SigningKey(bytes.Repeat([]byte("b"), 48))
	a, b := base64.StdEncoding.EncodeToString(long), base64.StdEncoding.EncodeToString(short)
	for _, text := range []string{
		"whsec_" + b + " whsec_" + a,
		b + "," + a,
		"whsec_" + b + "\nwhsec_" + a[:64] + "\n" + a[64:],
		"whsec_" + b + "\r\nwhsec_" + a[:76] + "\r\n" + a[76:],
	} {
		g.Expect(ParseSigningKeys(text)).To(Equal([]SigningKey{short, long}), text)
	}
	for _, text := range []string{"", "whsec_", "whsec_no!", "my pass phrase"} {
		g.Expect(ParseSigningKeys(text)).Error().To(HaveOccurred(), text)
	}
}

func TestKeysOnFullLinesEachSignAndSoDoesTheirWhole(t *testing.T) {
	first, second := SigningKey(bytes.Repeat([]byte("a"), 48)), SigningKey(bytes.Repeat([]byte("b"), 32))
	text := base64.StdEncoding.EncodeToString(first) + "\n" + base64.StdEncoding.EncodeToString(second)
	NewWithT(t).Expect(ParseSigningKeys(text)).To(ConsistOf(first, second, slices.Concat(first, second)))
}
