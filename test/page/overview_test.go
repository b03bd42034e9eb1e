//go:build e2e

package page

import (
	"fmt"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

func TestOverviewKeepsTheLargestGroupsAndItsReleasedParameters(t *testing.T) {
	s, url := shared.NewSpace(t), rig.NewReceiver(t, rig.Status(400)).URL
	var names []string
	for i := range 21 {
		names = append(names, fmt.Sprint("d", i))
		s.Destination(names[i], v1alpha1.DestinationSpec{URLPrefix: url + "/" + names[i]})
	}
	s.Operator()
	createFailed(s, url, append(names, "plain-1", "plain-2")...)
	api := s.REST()
	type group struct {
		Destination, Reason string
		Count               int
	}
	type overview struct {
		Matches, Failed int
		Failures        []group
		IDs             map[string][]string
	}
	get := func(query string) overview { return rig.Decode[overview](t, api.Get("/overview?"+query)) }

	all := get("state=&search=&unknown=1")
	s.Expect(all).To(And(HaveField("Failed", 23), HaveField("Failures", HaveLen(20)), HaveField("IDs", BeEmpty())))
	s.Expect(all.Failures[0]).To(Equal(group{"", "HTTPError", 2}))
	s.Expect(get("destination=d1&state=failed").Failures).To(ConsistOf(group{"d1", "HTTPError", 1}))
	s.Expect(get("no_destination=true&ids=true").IDs).To(Equal(map[string][]string{"failed": {"plain-2", "plain-1"}}))
	s.Expect(get("search=PLAIN&q=-1").Matches).To(Equal(1))
	for query, name := range map[string]string{"destination=": "destination", "q=a&q=b": "q", "ids=all": "ids", "state=lost": "state"} {
		s.Expect(api.Do("GET", "/overview?"+query, "")).To(rig.Refuse(400, name))
	}
}
