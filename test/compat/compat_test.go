//go:build e2e

package compat

import (
	"encoding/json"
	"net/http"
	"os"
	"strings"
	"testing"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/test/rig"
)

var shared *rig.Cluster

func TestMain(m *testing.M) { os.Exit(rig.Main(m, &shared)) }

func readRecording(t *testing.T) *Recording {
	return rig.Decode[*Recording](t, string(rig.Must(os.ReadFile("testdata/format1/stored.json"))))
}

func TestStoredTasksCarryOn(t *testing.T) {
	t.Parallel()
	recording, s := readRecording(t), shared.Space(t, Namespace)
	receiver := NewReceiver(t, recording.Receiver, rig.Status(http.StatusOK))
	for name, task := range recording.Tasks {
		WriteTask(s, name, task)
	}
	for _, secret := range recording.Secrets {
		s.Expect(shared.API.Core.Secrets(Namespace).Create(t.Context(), &secret, metav1.CreateOptions{})).NotTo(BeNil())
	}
	s.User(Caller, "create", "tasks")
	api := s.REST()

	t.Run("nothing is pruned", func(t *testing.T) {
		for name := range recording.Tasks {
			recording.ExpectWhole(shared.Space(t, Namespace), name)
		}
	})
	t.Run("a repeated request gives the same id", func(t *testing.T) {
		s := shared.Space(t, Namespace)
		recording.ExpectSameIDs(s, s.REST())
	})
	s.Operator()
	recording.ExpectSameOutcome(s, recording.Finish(s, api, receiver, 0))
}

// The API server does not validate what is stored and unchanged, so this makes each Task anew, as a
// restore or a released operator would write it.
func TestStoredTasksAreStillValid(t *testing.T) {
	t.Parallel()
	recording, s := readRecording(t), shared.NewSpace(t)
	for name, stored := range recording.Tasks {
		parts := rig.Decode[struct{ Spec, Status json.RawMessage }](t, string(stored))
		manifest := `{"apiVersion":"tasker.dev/v1alpha1","kind":"Task","metadata":{"name":"` + name + `"},"spec":` + string(parts.Spec) + `}`
		tasks, path := shared.API.Core.RESTClient(), "/apis/tasker.dev/v1alpha1/namespaces/"+s.Namespace+"/tasks"
		s.Expect(tasks.Post().AbsPath(path).Param("fieldValidation", "Strict").Body([]byte(manifest)).
			Do(t.Context()).Error()).To(Succeed(), "the spec of %s", name)
		if parts.Status == nil { // no operator had seen it
			continue
		}
		s.Expect(tasks.Patch("application/merge-patch+json").AbsPath(path, name, "status").Param("fieldValidation", "Strict").
			Body([]byte(`{"status":`+string(parts.Status)+`}`)).Do(t.Context()).Error()).To(Succeed(), "the status of %s", name)
	}
}

func TestReleasedInterfaceIsStillThere(t *testing.T) {
	t.Parallel()
	released := strings.Split(strings.TrimSpace(string(rig.Must(os.ReadFile("testdata/format1/interface.txt")))), "\n")
	s := shared.NewSpace(t)
	s.Expect(missing(released, Interface(s, rig.Path("bin"), rig.Path()))).To(BeEmpty(), "these were released, and are gone or changed")
}
