//go:build e2e

package operator

import (
	"context"
	"net/http"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/internal/destination"
	"github.com/tasker-operator/tasker/internal/secrets"
	"github.com/tasker-operator/tasker/internal/sender"
	"github.com/tasker-operator/tasker/test/rig"
)

// An attempt may be the first to read an edited Destination's Secrets, and be cancelled before it has the token.
func TestCheckThatWasCutShortIsMadeAgain(t *testing.T) {
	s, receiver := space(t), rig.NewReceiver(t)
	cutShort, cancel := context.WithCancel(t.Context())
	defer cancel()
	tokens := rig.NewReceiver(t, func(http.ResponseWriter, *http.Request) { cancel() }, newTokenServer(t).ServeHTTP)
	s.Destination("billing", withOAuth2(s, receiver.URL, tokens.URL))

	destinations := trackDestinations(s, sender.NewSender(sender.Options{}), time.Now)
	go func() { _ = destinations.Start(t.Context()) }()
	s.Eventually(destinations.Announced()).Should(BeClosed())
	billing, match := destinations.List()[0], destinations.Match(s.Namespace, "", rig.Must(sender.ParseURL(receiver.URL)))

	destinations.Check(cutShort, billing)
	s.Expect(destinations.Describe(match).Unchecked).To(BeTrue())
	destinations.Check(t.Context(), billing)
	s.Expect(destinations.Describe(match)).To(And(HaveField("Unchecked", false), HaveField("Broken", "")))
}

// trackDestinations returns a Tracker that has yet to be started.
func trackDestinations(s *rig.Space, client *sender.Sender, now func() time.Time) *destination.Tracker {
	api := s.Cluster.API
	index := destination.NewIndex(api, []string{s.Namespace}, func(destination.Change) {})
	return destination.NewTracker(index, destination.Config{API: api, Sender: client, Secrets: secrets.NewCache(api.Core), Now: now})
}
