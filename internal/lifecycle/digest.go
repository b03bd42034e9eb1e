package lifecycle

import (
	"crypto/sha256"
	"encoding/binary"
	"io"
)

// Digest is the SHA-256 of some texts, as bytes. Stored ids and names derive from it, so it must never change.
func Digest(parts ...string) string {
	sum := sha256.New()
	var length [8]byte
	for _, part := range parts {
		binary.BigEndian.PutUint64(length[:], uint64(len(part)))
		_, _ = sum.Write(length[:])
		_, _ = io.WriteString(sum, part)
	}
	return string(sum.Sum(nil))
}
