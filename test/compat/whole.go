package compat

import (
	"encoding/json"
	"fmt"
	"slices"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/test/rig"
)

// ExpectWhole checks that a Task still has every value that was stored. It reads through the API server,
// which prunes by the present CRD, and into the present Go types, which drop what they do not know.
func (r *Recording) ExpectWhole(s *rig.Space, name string) {
	s.T.Helper()
	task := s.Get(name)
	task.APIVersion, task.Kind = "tasker.dev/v1alpha1", "Task" // the client leaves these out
	s.Expect(missing(values("", r.Tasks[name]), values("", json.RawMessage(rig.JSON(task))))).To(BeEmpty(), "lost from Task %s", name)
}

// values lists what a JSON document holds, in lines such as `.spec.run 1`. It leaves out the zeros that the
// CRD fills in and Go omits, and managedFields, which the API server keeps.
func values(path string, text json.RawMessage) (lines []string) {
	var (
		object map[string]json.RawMessage
		array  []json.RawMessage
	)
	switch {
	case path == ".metadata.managedFields" || string(text) == "0":
	case json.Unmarshal(text, &object) == nil:
		for key, value := range object {
			lines = append(lines, values(path+"."+key, value)...)
		}
	case json.Unmarshal(text, &array) == nil:
		for i, value := range array {
			lines = append(lines, values(fmt.Sprintf("%s[%d]", path, i), value)...)
		}
	default:
		lines = []string{path + " " + rig.JSON(text)}
	}
	return lines
}

// missing is the lines of want that got lacks.
func missing(want, got []string) []string {
	return slices.DeleteFunc(slices.Clone(want), func(line string) bool { return slices.Contains(got, line) })
}
