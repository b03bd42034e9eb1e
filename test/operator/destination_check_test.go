//go:build e2e

package operator

import (
	"context"
	"net/http"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/action"
	"github.com/tasker-operator/tasker/internal/cluster"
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

	destinations := cluster.NewDestinations(s.Cluster.API, []string{s.Namespace}, func(func(string, *v1alpha1.Webhook) bool) {})
	go func() { _ = destinations.Start(t.Context()) }()
	s.Eventually(destinations.Announced()).Should(BeClosed())
	actions := action.NewBuilder(action.Config{API: s.Cluster.API, Sender: sender.NewSender(sender.Options{}), Destinations: destinations, Now: time.Now})
	destination, task := destinations.List()[0], s.Create(rig.Webhook("a", rig.In(0), receiver.URL))

	actions.Check(cutShort, destination)
	s.Expect(actions.DestinationOf(task, receiver.URL, cluster.Former{}).Unchecked).To(BeTrue())
	actions.Check(t.Context(), destination)
	s.Expect(actions.DestinationOf(task, receiver.URL, cluster.Former{})).To(And(HaveField("Unchecked", false), HaveField("Broken", "")))
}
