//go:build e2e

package compat

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/test/rig"
)

var shared *rig.Cluster

func TestMain(m *testing.M) { os.Exit(rig.Main(m, &shared)) }

func TestStoredObjectsCarryOn(t *testing.T) {
	rig.EachRelease(t, 1, func(t *testing.T, release rig.Release) {
		// Every recording is of the same namespace, so each needs a cluster.
		recording, s := readRecording(t, release), rig.NewCluster(t).Space(t, Namespace)
		receiver := NewReceiver(t, recording.Receiver, rig.Status(http.StatusOK))
		recording.Restore(s)
		for _, kind := range recording.Kinds() {
			for name, stored := range kind.Objects {
				s.Expect(lost(s, kind.Name, name, stored)).To(BeEmpty(), "lost from %s %s", kind.Name, name)
			}
		}
		s.User(Caller, "create", "tasks")
		api := s.REST()
		recording.ExpectSameIDs(s, api)
		s.Operator()
		recording.ExpectSameOutcome(s, recording.Finish(s, api, receiver, 0))
	})
}

// The API server does not validate what is stored and unchanged, so this makes each object anew, as a
// restore or a released operator would write it.
func TestStoredObjectsAreStillValid(t *testing.T) {
	rig.EachRelease(t, 1, func(t *testing.T, release rig.Release) {
		s, client := shared.NewSpace(t), shared.API.Core.RESTClient()
		for _, kind := range readRecording(t, release).Kinds() {
			path := "/apis/tasker.dev/v1alpha1/namespaces/" + s.Namespace + "/" + kind.Resource()
			for name, stored := range kind.Objects {
				parts := rig.Decode[struct{ Spec, Status json.RawMessage }](t, string(stored))
				manifest := fmt.Appendf(nil, `{"apiVersion":"tasker.dev/v1alpha1","kind":%q,"metadata":{"name":%q},"spec":%s}`, kind.Name, name, parts.Spec)
				s.Expect(client.Post().AbsPath(path).Param("fieldValidation", "Strict").Body(manifest).
					Do(t.Context()).Error()).To(Succeed(), "the spec of %s %s", kind.Name, name)
				if parts.Status == nil { // no operator had seen it
					continue
				}
				s.Expect(client.Patch("application/merge-patch+json").AbsPath(path, name, "status").Param("fieldValidation", "Strict").
					Body(fmt.Appendf(nil, `{"status":%s}`, parts.Status)).Do(t.Context()).Error()).To(Succeed(), "the status of %s %s", kind.Name, name)
			}
		}
	})
}

func TestReleasedInterfacesAreStillThere(t *testing.T) {
	t.Parallel()
	s := shared.NewSpace(t)
	present := Interface(s, rig.LatestRelease().Version, rig.Path("bin"), rig.Path())
	for _, release := range rig.Releases() {
		s.Expect(missing(Lines(release, "interface.txt"), present)).To(BeEmpty(), "%s had these, and they are gone or changed", release.Name())
	}
}
