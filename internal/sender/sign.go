package sender

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

const (
	// maxSigningKeys is more than any rotation needs, and bounds the work of signing.
	maxSigningKeys = 8

	keyPrefix = "whsec_"

	// minBareKey tells a key with no prefix from the words of a passphrase, which may be base64 by chance.
	minBareKey = 16

	// minStandardKey is the shortest key that Standard Webhooks advises. It tells a key from the tail of a wrapped one.
	minStandardKey = 24
)

// wrappedLine is a line that openssl or base64 may have broken off.
var wrappedLine = regexp.MustCompile(`(?m)^((?:whsec_)?(?:[A-Za-z0-9+/]{64}|[A-Za-z0-9+/]{76}))\r?\n`)

// SigningKey is the decoded key of a Standard Webhooks secret.
type SigningKey []byte

// ParseSigningKeys reads secrets that are separated by white space or commas. Like the Standard
// Webhooks libraries, it takes base64 with or without "whsec_". Its error never quotes the text.
//
// A full line may be a whole key, or the start of one that was wrapped. Where it could be either,
// both readings sign, and the receiver verifies the one that it knows.
func ParseSigningKeys(text string) ([]SigningKey, error) {
	keys, err := parseKeys(wrappedLine.ReplaceAllString(text, "$1"))
	if err != nil {
		return nil, err
	}
	if byLine, _ := parseKeys(text); !slices.ContainsFunc(byLine, func(key SigningKey) bool { return len(key) < minStandardKey }) {
		for _, key := range byLine {
			if !slices.ContainsFunc(keys, func(known SigningKey) bool { return slices.Equal(known, key) }) {
				keys = append(keys, key)
			}
		}
	}
	return keys, nil
}

func parseKeys(text string) ([]SigningKey, error) {
	fields := strings.FieldsFunc(strings.ReplaceAll(text, keyPrefix, " "+keyPrefix), func(r rune) bool { return r == ',' || unicode.IsSpace(r) })
	if len(fields) == 0 || len(fields) > maxSigningKeys {
		return nil, fmt.Errorf("not 1 to %d signing keys", maxSigningKeys)
	}
	keys := make([]SigningKey, len(fields))
	for i, field := range fields {
		key, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(strings.TrimPrefix(field, keyPrefix), "="))
		if err != nil || len(key) == 0 || len(key) < minBareKey && !strings.HasPrefix(field, keyPrefix) {
			return nil, errors.New("not whsec_ followed by base64; make a key with: echo whsec_$(openssl rand -base64 32)")
		}
		keys[i] = key
	}
	return keys, nil
}

// sign is the webhook-signature header: one signature for each key.
func sign(keys []SigningKey, id, timestamp, body string) string {
	signatures := make([]string, len(keys))
	for i, key := range keys {
		mac := hmac.New(sha256.New, key)
		_, _ = io.WriteString(mac, id+"."+timestamp+".")
		_, _ = io.WriteString(mac, body)
		signatures[i] = "v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil))
	}
	return strings.Join(signatures, " ")
}
