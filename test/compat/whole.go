package compat

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/test/rig"
)

// lost lists the values of a stored object that its namesake in s lacks. It reads through the API server,
// which prunes by the present CRD, and into the present Go types, which drop what they do not know.
func lost(s *rig.Space, kind, name string, stored json.RawMessage) []string {
	s.T.Helper()
	var (
		object metav1.Object
		err    error
	)
	switch api, ctx := s.Cluster.API, s.T.Context(); kind {
	case "Destination":
		object, err = api.Destinations(s.Namespace).Get(ctx, name, metav1.GetOptions{})
	case "CronTask":
		object, err = api.CronTasks(s.Namespace).Get(ctx, name, metav1.GetOptions{})
	default:
		object, err = s.Tasks.Get(ctx, name, metav1.GetOptions{})
	}
	s.Expect(err).NotTo(HaveOccurred())
	want := without(values("", stored), ".apiVersion ", ".kind ", ".spec.suspend false") // the client leaves these out
	return missing(want, values("", json.RawMessage(rig.JSON(object))))
}

// without is the lines that have none of the prefixes.
func without(lines []string, prefixes ...string) []string {
	return slices.DeleteFunc(slices.Clone(lines), func(line string) bool {
		return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(line, prefix) })
	})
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
