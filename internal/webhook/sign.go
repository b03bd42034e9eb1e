package webhook

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode"
)

// maxSigningKeys is more than any rotation needs, and bounds the work of signing.
const maxSigningKeys = 8

// SigningKey is the decoded key of a Standard Webhooks secret.
type SigningKey []byte

// ParseSigningKeys reads secrets that are separated by white space or commas. Like the Standard
// Webhooks libraries, it takes base64 with or without "whsec_". Its error never quotes the text.
func ParseSigningKeys(text string) ([]SigningKey, error) {
	fields := strings.FieldsFunc(text, func(r rune) bool { return r == ',' || unicode.IsSpace(r) })
	if len(fields) == 0 || len(fields) > maxSigningKeys {
		return nil, fmt.Errorf("not 1 to %d signing keys", maxSigningKeys)
	}
	keys := make([]SigningKey, len(fields))
	for i, field := range fields {
		key, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(strings.TrimPrefix(field, "whsec_"), "="))
		if err != nil || len(key) == 0 {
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
