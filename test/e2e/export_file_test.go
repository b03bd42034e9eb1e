//go:build e2e

package e2e

import (
	"encoding/binary"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

const awkwardBody = "hunter2 grüßt 🙂\r\n\u2028\ufeff"

// sampleExport has a Destination on line 2, and the Tasks a, b and c on lines 3 to 5.
func sampleExport(s *rig.Space) string {
	s.Destination("billing", v1alpha1.DestinationSpec{URLPrefix: "http://127.0.0.1/hooks"})
	for _, name := range []string{"a", "b", "c"} {
		task := rig.Webhook(name, rig.In(time.Hour), "http://127.0.0.1/hooks")
		task.Spec.Webhook.Body = awkwardBody
		s.Create(task)
	}
	return exportOf(s)
}

func TestExportThatWasSavedAgainImportsTheSame(t *testing.T) {
	s := space(t)
	text := sampleExport(s)
	s.Expect(text).To(MatchRegexp(`^[ -~\n]+$`), "ASCII is the same in every code page")
	windows := "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n")
	wide := func(order binary.ByteOrder) string {
		return string(rig.Must(binary.Append(nil, order, utf16.Encode([]rune(windows)))))
	}
	for name, saved := range map[string]string{
		"a mark and CRLF": windows, "UTF-16LE": wide(binary.LittleEndian), "UTF-16BE": wide(binary.BigEndian),
		"blank lines": "\n \n" + strings.ReplaceAll(text, "\n", " \n\t\n"), "no last newline": strings.TrimSpace(text),
	} {
		to := shared.NewSpace(t)
		s.Expect(runJob(to, "", "import", "-n", to.Namespace, exportFile(t, saved))).To(endsWith(0, "Imported 4 of 4"), name)
		s.Expect(to.List()).To(HaveEach(HaveField("Spec", And(HaveField("Webhook.Body", awkwardBody), HaveField("Suspend", false)))), name)
	}
}

func TestDamagedExportIsReportedByLineAndWhatIsWholeIsKept(t *testing.T) {
	s := space(t)
	text := sampleExport(s)
	s.Expect(runJob(s, "", "import", exportFile(t, ""))).To(endsWith(1, "the export is empty"))
	lines := slices.Collect(strings.Lines(text))
	changed := func(line int, old, replacement string) string {
		edited := slices.Clone(lines)
		edited[line-1] = strings.Replace(edited[line-1], old, replacement, 1)
		return strings.Join(edited, "")
	}
	for _, c := range []struct {
		text, says, kept string
		suspended        bool
	}{
		{strings.Join(lines[:4], ""), "cut off after line 4", "ab", false},
		{strings.Join(lines[:4], "") + lines[4][:200], "refused line 5: it is cut off", "ab", false},
		{changed(4, lines[3], ""), "counts 4 objects, but the file holds 3", "ac", false},
		{changed(4, "hunter2", "hunter2\xfc"), "refused line 4: it is damaged at byte", "ac", false},
		{changed(4, `"body"`, `"bodie"`), `line 4: Task b: this tasker does not know the field "/spec/webhook/bodie"`, "ac", false},
		{changed(4, `"run":1`, `"run":"hunter2"`), `"/spec/run" has a value of the wrong type`, "ac", false},
		{changed(4, "http://", "hunter2://"), "line 4: Task b: the cluster refuses its spec.webhook.url", "ac", false},
		{changed(4, `"Task"`, `"Job"`), `line 4: this tasker does not import the kind "Job"`, "ac", false},
		{text + text, "line 7: it follows the end line", "abc", false},
		{changed(2, `"spec":`, `"spec"`), "unfinished webhooks stay suspended", "abc", true},
		{changed(2, lines[1], ""), "counts 1 Destinations and 0 are there", "abc", true},
		{changed(1, `"version":1`, `"version":2`), "import it with a newer tasker", "", false},
		{changed(1, lines[0], ""), "line 1 must be the first line", "", false},
		{"", "the export is empty", "", false},
	} {
		to := shared.NewSpace(t)
		result := importText(to, c.text)
		s.Expect(result).To(endsWith(1, c.says))
		s.Expect(result.Stdout + result.Stderr).NotTo(ContainSubstring("hunter2"))
		kept := ""
		for _, task := range to.List() {
			kept += task.Name
			s.Expect(task.Spec.Suspend).To(Equal(c.suspended), c.says)
		}
		s.Expect(kept).To(Equal(c.kept), c.says)
		s.Expect(importText(to, text)).To(endsWith(0), c.says)
		s.Expect(to.List()).To(And(HaveLen(3), HaveEach(HaveField("Spec.Suspend", false))), c.says)
	}
}

func TestImportedTaskWaitsForASecretThatIsNotInTheExport(t *testing.T) {
	from, receiver := space(t), rig.NewReceiver(t)
	to, task := shared.NewSpace(t), rig.Webhook("a", rig.In(0), "")
	task.Spec.Webhook.URLRef, task.Spec.Retry.MaxAttempts = from.Secret("url", receiver.URL, true), 1
	from.Create(task)
	exported := runJob(from, "", "export", "-n", from.Namespace)
	from.Expect(exported).To(endsWith(0, "Secrets: 0.", from.Namespace+"/url\n"))

	to.Operator()
	to.Expect(importText(to, exported.Stdout)).To(endsWith(1, "Secret "+to.Namespace+"/url is missing", "1 held back"))
	to.Expect(to.REST().Do("PATCH", "/tasks/a", `{"suspend": false}`)).To(rig.Refuse(409, "import"))
	to.Expect(importText(shared.NewSpace(t), exportOf(to))).To(endsWith(0, "Task a is suspended, as its earlier import was not complete"))
	to.Expect(to.Patch("a", `{"spec":{"suspend":false}}`)).To(Succeed())
	to.Pass(rig.In(0))
	to.Expect(to.Await("a", todo).Status.Attempts).To(BeZero())
	to.Secret("url", receiver.URL, true)
	to.Expect(importText(to, exported.Stdout)).To(endsWith(0, "Imported 1 of 1"))
	to.Await("a", done)
	receiver.Only()
}

func TestImportedFailureCannotBeResentWithoutItsDestination(t *testing.T) {
	from, receiver := space(t), rig.NewReceiver(t, rig.Status(400))
	from.Destination("billing", v1alpha1.DestinationSpec{URLPrefix: receiver.URL})
	from.Operator()
	from.Create(rig.Webhook("a", rig.In(0), receiver.URL))
	from.Await("a", failed)
	to := shared.NewSpace(t)

	to.Expect(importText(to, strings.Replace(exportOf(from), `"urlPrefix"`, `"urlPrefx"`, 1))).To(endsWith(1, "1 held back"))
	to.Expect(to.Get("a").Spec.Suspend).To(BeTrue())
}

func TestImportKeepsTheDelayOfAFinishedTaskThatGitWillApplyAgain(t *testing.T) {
	from, receiver := space(t), rig.NewReceiver(t)
	from.Operator()
	for name, delay := range map[string]int32{"done": 0, "waiting": 3600} {
		task := rig.Webhook(name, rig.In(0), receiver.URL)
		task.Labels = map[string]string{"kustomize.toolkit.fluxcd.io/name": "apps"}
		task.Spec.ExecutionTime, task.Spec.DelaySeconds = "", &delay
		from.Create(task)
	}
	from.Await("done", done)
	to := shared.NewSpace(t)
	to.Operator()

	to.Expect(importText(to, exportOf(from))).To(endsWith(0, "Task waiting has executionTime in place of delaySeconds"))
	to.Expect(to.Await("done", done).Spec.DelaySeconds).To(HaveValue(BeZero()))
	to.Pass(rig.In(time.Second))
	receiver.Only()
}
