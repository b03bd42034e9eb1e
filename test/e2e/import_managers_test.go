//go:build e2e

package e2e

import (
	"fmt"
	"strings"
	"testing"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/test/rig"
)

// repository is a team's manifests, in a first version or in a second, which changes some fields and drops others.
func repository(labels string, second bool) string {
	metadata, path, dropped, added := "labels: {team: a, "+labels+"}, annotations: {note: x}", "first", "suspend: true,", ""
	if second {
		metadata, path, dropped, added = "labels: {"+labels+"}", "second", "", "suspend: true,"
	}
	var manifests strings.Builder
	for _, object := range [][3]string{
		{"Destination", "a", dropped + `urlPrefix: "http://127.0.0.1/` + path + `"`},
		{"CronTask", "a", dropped + `schedule: "@yearly", task: {webhook: {url: "http://127.0.0.1/` + path + `"}}`},
		{"CronTask", "running", added + `schedule: "@yearly", task: {hash: {secret: x}}`},
		{"Task", "a", dropped + `executionTime: "` + farAhead + `", webhook: {url: "http://127.0.0.1/` + path + `"}`},
	} {
		fmt.Fprintf(&manifests, "---\napiVersion: tasker.dev/v1alpha1\nkind: %s\nmetadata: {name: %s, %s}\nspec: {%s}\n", object[0], object[1], metadata, object[2])
	}
	return manifests.String()
}

// withoutManagedFields is an export as the second release wrote it.
func withoutManagedFields(t *testing.T, export string) string {
	var text strings.Builder
	for line := range strings.Lines(export) {
		object := rig.Decode[map[string]any](t, line)
		if metadata, ok := object["metadata"].(map[string]any); ok {
			delete(metadata, "managedFields")
		}
		text.WriteString(rig.JSON(object) + "\n")
	}
	return text.String()
}

func TestGitChangesAndRemovesFieldsAfterAnImport(t *testing.T) {
	t.Parallel()
	const flux = "kustomize.toolkit.fluxcd.io/name: apps"
	for name, c := range map[string]struct {
		labels, flags string
		olderFile     bool
	}{
		"server-side":                 {flags: "--server-side --field-manager=git"},
		"client-side":                 {},
		"Flux, from an older file":    {labels: flux, flags: "--server-side --field-manager=kustomize-controller", olderFile: true},
		"kubectl, from an older file": {flags: "--server-side", olderFile: true},
		"client-side, older file":     {olderFile: true},
	} {
		t.Run(name, func(t *testing.T) {
			from := space(t)
			to, apply := shared.NewSpace(t), append([]string{"apply", "-f", "-"}, strings.Fields(c.flags)...)
			from.Kubectl(repository(c.labels, false), apply...)
			text := exportOf(from)
			if c.olderFile {
				text = withoutManagedFields(t, text)
			}
			to.Expect(importText(to, text)).To(endsWith(0, "Imported 4 of 4"))

			shown := func(s *rig.Space) string {
				s.Kubectl(repository(c.labels, true), apply...)
				return s.Kubectl("", "get", "destinations,crontasks,tasks", "-o",
					`jsonpath={range .items[*]}{.metadata.labels} {.metadata.annotations.note} {.spec}{"\n"}{end}`)
			}
			to.Expect(shown(to)).To(And(Equal(shown(from)), ContainSubstring("/second"), Not(ContainSubstring("team"))))
			to.Expect(importText(to, text)).To(endsWith(0, "4 were there already"))
		})
	}
}

func TestFieldThatSomeoneElseSetOutlastsGitAfterAnImport(t *testing.T) {
	from := space(t)
	to, manifests := shared.NewSpace(t), repository("", true)
	from.Kubectl(manifests, "apply", "--server-side", "-f", "-")
	from.Kubectl("", "patch", "crontask", "a", "--type=merge", "-p", `{"spec":{"suspend":true}}`)
	to.Expect(importText(to, exportOf(from))).To(endsWith(0))

	to.Kubectl(manifests, "apply", "--server-side", "-f", "-")
	to.Expect(shared.API.CronTasks(to.Namespace).Get(t.Context(), "a", metav1.GetOptions{})).To(HaveField("Spec.Suspend", true))
}

func TestImportThatMayNotPatchADestinationSaysSoAndALaterOneMendsIt(t *testing.T) {
	from := space(t)
	to := shared.NewSpace(t)
	from.Kubectl(repository("", false), "apply", "--server-side", "-f", "-")
	text := exportOf(from)
	to.Expect(importerWith(to, leastRulesOfAnImport...)(text)).To(endsWith(0, "Imported 4 of 4", "may not patch Destinations"))

	to.Expect(importText(to, text)).To(endsWith(0))
	to.Kubectl(repository("", true), "apply", "--server-side", "-f", "-")
	to.Expect(shared.API.Destinations(to.Namespace).Get(t.Context(), "a", metav1.GetOptions{})).To(HaveField("Spec.Suspend", false))
}

func TestFinishedTaskThatSpellsOutEmptyFieldsCanBeAppliedAfterAnImport(t *testing.T) {
	from := space(t)
	to := shared.NewSpace(t)
	manifest := fmt.Sprintf("apiVersion: tasker.dev/v1alpha1\nkind: Task\nmetadata: {name: a}\n"+
		`spec: {executionTime: %q, webhook: {url: %q, body: "", headers: [], followRedirects: false}}`, rig.Stamp(rig.In(0)), rig.NewReceiver(t).URL)
	from.Operator()
	from.Kubectl(manifest, "apply", "--server-side", "-f", "-")
	from.Await("a", done)

	to.Expect(importText(to, exportOf(from))).To(endsWith(0))
	to.Kubectl(manifest, "apply", "--server-side", "-f", "-")
}
