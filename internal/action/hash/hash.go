package hash

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"fmt"

	"golang.org/x/crypto/pbkdf2"

	"github.com/tasker-operator/tasker/internal/outcome"
)

const (
	rounds     = 600_000
	saltLength = 16
	keyLength  = 32
)

// compute hashes secret with a new random salt. The outcome holds the PHC string.
func compute(secret []byte) *outcome.Outcome {
	salt := make([]byte, saltLength)
	_, _ = rand.Read(salt) // documented never to fail
	// On a small machine a hash would else take its core from webhooks that are due, and from their claims.
	derived := make(chan []byte)
	go func() {
		giveWay()
		derived <- pbkdf2.Key(secret, salt, rounds, keyLength, sha256.New)
	}()
	key := <-derived
	encode := base64.RawStdEncoding.EncodeToString
	return &outcome.Outcome{
		Class:   outcome.Done,
		Message: "the hash is in status.hash",
		Hash:    fmt.Sprintf("$pbkdf2-sha256$i=%d,l=%d$%s$%s", rounds, keyLength, encode(salt), encode(key)),
	}
}
