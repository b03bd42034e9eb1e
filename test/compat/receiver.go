package compat

import (
	"cmp"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"io"
	"maps"
	"net"
	"net/http"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/test/rig"
)

const (
	// SigningKey is the key of every recorded Task and Destination that signs.
	SigningKey = "a key that only these tests sign with"
	// tokenPath is where the receiver is an OAuth2 server. It is asked as often as the operator likes.
	tokenPath = "/token"
)

// Delivery is the part of a request that the Task and its Destination decide.
type Delivery struct {
	Path      string      `json:"path"`
	WebhookID string      `json:"webhookID"`
	Header    http.Header `json:"header"`
	Body      string      `json:"body"`
	// Binary is a body that is not text.
	Binary []byte `json:"binary,omitempty"`
	Signed bool   `json:"signed,omitempty"`
}

// NewReceiver listens on address. It gives a request to answer if it has the method that its query
// names, or else POST. The address is part of every recorded webhook-id, so the test waits its turn if
// another run has it.
func NewReceiver(t testing.TB, address string, answer http.HandlerFunc) *rig.Receiver {
	t.Helper()
	receiver := rig.NewUnstartedReceiver(t, func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.Method != cmp.Or(r.URL.Query().Get("method"), http.MethodPost):
			w.WriteHeader(http.StatusMethodNotAllowed)
		case r.URL.Path == tokenPath:
			w.Header().Set("Content-Type", "application/json")
			_, _ = io.WriteString(w, `{"access_token": "granted", "token_type": "Bearer", "expires_in": 3600}`)
		default:
			answer(w, r)
		}
	})
	_ = receiver.Listener.Close()
	NewWithT(t).Eventually(func() error {
		listener, err := net.Listen("tcp", address)
		if err == nil {
			receiver.Listener = listener
		}
		return err
	}).Should(Succeed(), "the recorded Tasks call %s, so it has to be free", address)
	receiver.Start()
	return receiver
}

// deliveries sorts the arrivals that do not depend on the date.
func (r *Recording) deliveries(arrivals []rig.Arrival) (sorted []Delivery) {
	for _, arrival := range arrivals {
		if arrival.Path != tokenPath && !strings.HasPrefix(arrival.Path, calendarPath) {
			sorted = append(sorted, r.delivery(arrival))
		}
	}
	slices.SortFunc(sorted, func(a, b Delivery) int {
		return cmp.Or(strings.Compare(a.Path, b.Path), strings.Compare(a.WebhookID, b.WebhookID))
	})
	return sorted
}

func (r *Recording) delivery(arrival rig.Arrival) Delivery {
	compared := []string{"Content-Type", "Authorization"}
	if r.Release.Version >= 2 {
		compared = append(compared, "Tasker-Scheduled-Time")
	}
	d := Delivery{Path: arrival.Path, WebhookID: arrival.ID(), Header: arrival.Header.Clone(), Body: arrival.Body}
	maps.DeleteFunc(d.Header, func(name string, _ []string) bool {
		return !slices.Contains(compared, name) && !strings.HasPrefix(name, "X-")
	})
	if !utf8.ValidString(arrival.Body) {
		d.Body, d.Binary = "", []byte(arrival.Body)
	}
	mac := hmac.New(sha256.New, []byte(SigningKey))
	mac.Write([]byte(arrival.ID() + "." + arrival.Header.Get("webhook-timestamp") + "." + arrival.Body))
	d.Signed = arrival.Header.Get("webhook-signature") == "v1,"+base64.StdEncoding.EncodeToString(mac.Sum(nil))
	return d
}
