package compat

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/test/rig"
)

// The other tests loop over releases and recordings. These see to it that there is something to loop over.

func readRecording(t *testing.T, release rig.Release) *Recording {
	recording := rig.Decode[*Recording](t, string(rig.Must(os.ReadFile(Path(release, "stored.json")))))
	recording.Release = release
	return recording
}

func TestEachRecordingBelongsToAListedRelease(t *testing.T) {
	var folders []string
	for _, release := range rig.Releases() {
		folders = append(folders, filepath.Join("testdata", release.Name()))
	}
	NewWithT(t).Expect(filepath.Glob("testdata/*")).To(ConsistOf(folders))
}

func TestRecordingsSetEveryReleasedFieldOfASpec(t *testing.T) {
	rig.EachRelease(t, 1, func(t *testing.T, release rig.Release) {
		g := NewWithT(t)
		var declared, set []string
		for _, kind := range readRecording(t, release).Kinds() {
			for _, line := range Lines(release, "interface.txt") {
				if field, found := strings.CutPrefix(line, fieldPrefix(kind.Name, "v1alpha1")+".spec."); found {
					declared = append(declared, kind.Name+".spec."+strings.Fields(field)[0])
				}
			}
			for _, stored := range kind.Objects {
				set = append(set, fieldsIn(kind.Name, stored)...)
			}
		}
		g.Expect(declared).NotTo(BeEmpty())
		g.Expect(missing(declared, set)).To(BeEmpty(), "no recorded object has these")
	})
}

// fieldsIn lists the paths in a JSON document as interface.txt spells them.
func fieldsIn(path string, text json.RawMessage) []string {
	var (
		object map[string]json.RawMessage
		array  []json.RawMessage
	)
	paths := []string{path}
	if json.Unmarshal(text, &object) == nil {
		for key, value := range object {
			paths = append(paths, fieldsIn(path+"."+key, value)...)
		}
	} else if json.Unmarshal(text, &array) == nil {
		for _, value := range array {
			paths = append(paths, fieldsIn(path+"[]", value)...)
		}
	}
	return paths
}

func TestRecordingsHoldWorkInEveryState(t *testing.T) {
	rig.EachRelease(t, 1, func(t *testing.T, release rig.Release) {
		g, recording := NewWithT(t), readRecording(t, release)
		var tasks, occurrences []*v1alpha1.Task
		for _, stored := range recording.Tasks {
			task := rig.Decode[*v1alpha1.Task](t, string(stored))
			tasks = append(tasks, task)
			if _, is := lifecycle.OccurrenceTime(task); is {
				occurrences = append(occurrences, task)
			}
		}
		for _, state := range v1alpha1.States() {
			g.Expect(tasks).To(ContainElement(HaveField("Status.State", state)))
		}
		g.Expect(recording.Outcome.Deliveries).To(ContainElement(HaveField("Signed", true)))
		g.Expect(recording.Requests).To(ContainElements(HaveField("Path", "/tasks/new"), HaveField("Path", "/tasks/batch")))
		for _, sort := range []string{"flag ", "route ", "metric ", "field ", "go "} {
			g.Expect(Lines(release, "interface.txt")).To(ContainElement(HavePrefix(sort)))
		}
		if release.Version < 2 {
			return
		}
		for _, state := range v1alpha1.States() {
			g.Expect(occurrences).To(ContainElement(HaveField("Status.State", state)))
		}
		g.Expect(occurrences).To(ContainElement(HaveField("Status.Claim", HaveValue(HaveField("Lease", Not(BeNil()))))))
		g.Expect(recording.Requests).To(ContainElement(HaveField("Path", "/schedules")))
		g.Expect(recording.Outcome.Deliveries).To(ContainElements(HaveField("Path", HavePrefix("/cron/")), HaveField("Path", HavePrefix("/billing/"))))
	})
}
