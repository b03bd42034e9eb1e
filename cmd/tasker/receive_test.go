package main

import (
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/tasker-operator/tasker/internal/sender"
)

func TestReceiverPrintsOneSafeLineAndChecksSignatures(t *testing.T) {
	key := []byte("a key of the receiver")
	signer, _ := standardwebhooks.NewWebhookRaw(key)
	now := time.Now()
	signature, _ := signer.Sign("id", now, []byte("hello"))
	ofBytes, _ := signer.Sign("id", now, []byte("\x00\xff"))
	for _, c := range []struct {
		name, body, signature string
		keys                  []sender.SigningKey
		status                int
		says                  string
	}{
		{"valid", "hello", signature, []sender.SigningKey{key}, 200, "signature valid  answered 200  hello"},
		{"valid, and no text", "\x00\xff", ofBytes, []sender.SigningKey{key}, 200, "signature valid"},
		{"changed body", "other", signature, []sender.SigningKey{key}, 401, "signature wrong"},
		{"unsigned, with a key", "hello", "", []sender.SigningKey{key}, 401, "unsigned"},
		{"signed, with no key", "hello", signature, nil, 200, "signature not checked"},
		{"control characters", "a\n\x1b[2J\xff", "", nil, 200, `"a\n\x1b[2J\xff"`},
		{"long", strings.Repeat("é", 1000), "", nil, 200, "é… (2000 bytes)"},
		{"too large", strings.Repeat("a", maxReceived+1), "", nil, 400, "body cut off"},
	} {
		t.Run(c.name, func(t *testing.T) {
			var out strings.Builder
			request, reply := httptest.NewRequest(http.MethodPost, "/hook", strings.NewReader(c.body)), httptest.NewRecorder()
			for name, value := range map[string]string{
				"webhook-id": "id", "webhook-timestamp": fmt.Sprint(now.Unix()), "webhook-signature": c.signature,
				"Tasker-Scheduled-Time": now.Add(-time.Minute).Format(time.RFC3339),
			} {
				request.Header.Set(name, value)
			}
			(&receiver{out: log.New(&out, "", 0), keys: c.keys, status: http.StatusOK}).ServeHTTP(reply, request)
			NewWithT(t).Expect(reply.Code).To(Equal(c.status))
			NewWithT(t).Expect(out.String()).To(And(MatchRegexp(`^\S+  POST /hook  [\d.]+ s late .*\n$`), ContainSubstring(c.says)))
		})
	}
}

func TestPortOfTheRESTAPIIsNotTheReceivers(t *testing.T) {
	t.Setenv("LISTEN_PORT", "8081")
	flags := newReceive().Flags()
	NewWithT(t).Expect(applyVariables(flags)).To(Succeed())
	NewWithT(t).Expect(flags.Lookup("listen-port").Value.String()).To(Equal("9000"))
}
