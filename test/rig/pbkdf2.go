package rig

import (
	"crypto/hmac"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base64"
	"regexp"
)

var phc = regexp.MustCompile(`^\$pbkdf2-sha256\$i=600000,l=32\$([A-Za-z0-9+/]{22})\$([A-Za-z0-9+/]{43})$`)

// HashMatches checks a hash Task's result by RFC 8018 itself, with none of the code that made it.
func HashMatches(result, secret string) bool {
	parts := phc.FindStringSubmatch(result)
	if parts == nil {
		return false
	}
	mac := hmac.New(sha256.New, []byte(secret))
	block, key := append(Must(base64.RawStdEncoding.DecodeString(parts[1])), 0, 0, 0, 1), make([]byte, sha256.Size)
	for range 600_000 {
		mac.Reset()
		mac.Write(block)
		block = mac.Sum(block[:0])
		subtle.XORBytes(key, key, block)
	}
	return base64.RawStdEncoding.EncodeToString(key) == parts[2]
}
