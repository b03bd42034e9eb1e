//go:build e2e

package install

import (
	"strings"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

func TestInstalledDestinationSignsAllThatAnUnchangedClientSchedules(t *testing.T) {
	s := installed(t, "config/default")
	s.Kubectl("", "wait", "--for=condition=Established", "crd/destinations.tasker.dev")
	api, shop := startPod(s, "tasker").rest, rig.Bearer(bound(s, "tasker-editor"))
	s.SignTrialWebhooks(api, shop...)
	s.Expect(api.Get("/destinations", shop...)).To(ContainSubstring(`"name":"billing"`))

	// A notice is a Task in the namespace of the one that failed, which need not be Tasker's own.
	team, refusing, alerts := s.Cluster.NewSpace(t), rig.NewReceiver(t, rig.Status(400)), rig.NewReceiver(t)
	team.Destination("billing", v1alpha1.DestinationSpec{URLPrefix: refusing.URL, OnFailure: &v1alpha1.OnFailure{URL: alerts.URL}})
	team.AwaitCondition("billing", "Ready", "Ready")
	team.Create(rig.Webhook("a", rig.In(0), refusing.URL))
	s.Expect(alerts.Await(1)[0].Body).To(ContainSubstring(team.Namespace))
}

func TestOnlyTheBuiltInEditRolesWriteDestinations(t *testing.T) {
	s := installed(t, "config/default")
	s.Kubectl("", "wait", "--for=condition=Established", "crd/destinations.tasker.dev")
	const read, all = "get list watch", "get list watch create update patch delete deletecollection"
	for role, verbs := range map[string]string{"tasker-viewer": read, "tasker-editor": read, "view": read, "edit": all, "admin": all} {
		bound(s, role)
		s.Eventually(func() (allowed []string) { // the built-in roles are aggregated a moment later
			rules := s.Kubectl("", "auth", "can-i", "--list", "--as=system:serviceaccount:"+home+":"+role)
			s.Expect(rules).NotTo(ContainSubstring("destinations.tasker.dev/status"))
			for line := range strings.Lines(rules) {
				if strings.HasPrefix(line, "destinations.tasker.dev ") {
					allowed = append(allowed, strings.Fields(strings.Trim(line[strings.LastIndex(line, "["):], "[] \n"))...)
				}
			}
			return allowed
		}).Should(And(ContainElements(strings.Fields(verbs)), HaveEach(BeElementOf(strings.Fields(verbs)))), role)
	}
}
