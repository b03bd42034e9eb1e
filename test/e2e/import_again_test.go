//go:build e2e

package e2e

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

// secretsBesideRecord lists the namespace's Secrets, but for those in which imports keep their record.
func secretsBesideRecord(s *rig.Space) []corev1.Secret {
	return slices.DeleteFunc(s.Secrets(), func(secret corev1.Secret) bool { return secret.Type == "tasker.dev/import-record" })
}

// importerWith returns a function that imports as a new user, who has each of the rules, given as "verbs resources".
func importerWith(s *rig.Space, rules ...string) func(text string, args ...string) jobResult {
	s.Kubectl("", "create", "serviceaccount", "restorer")
	for i, rule := range rules {
		verbs, resources, _ := strings.Cut(rule, " ")
		role := fmt.Sprint("restorer-", i)
		s.Kubectl("", "create", "role", role, "--verb", verbs, "--resource", resources)
		s.Kubectl("", "create", "rolebinding", role, "--role", role, "--serviceaccount", s.Namespace+":restorer")
	}
	user := &rig.Cluster{API: s.Cluster.API, Kubeconfig: s.KubeconfigOf("restorer")}
	return func(text string, args ...string) jobResult {
		return importText(user.Space(s.T, s.Namespace), text, args...)
	}
}

// leastRulesOfAnImport must not grow: users have made their roles by them.
var leastRulesOfAnImport = []string{
	"create,get tasks,crontasks,destinations,secrets", "list tasks", "patch tasks,crontasks", "update tasks/status,crontasks/status,secrets",
}

func TestWhatIsDeletedAfterAnImportStaysGoneUntilAgain(t *testing.T) {
	from := space(t)
	to, at := shared.NewSpace(t), time.Now().Add(time.Hour).Truncate(time.Second)
	operator := from.Operator()
	from.Destination("billing", v1alpha1.DestinationSpec{URLPrefix: "http://127.0.0.1/billing"})
	from.CreateCronTask(rig.CronTask("daily", rig.Daily(at), "http://127.0.0.1/"))
	from.AwaitListed("daily", at)
	for _, name := range []string{"cancelled", "kept", "replaced"} {
		from.Create(rig.Webhook(name, at, "http://127.0.0.1/"))
	}
	hash := from.REST().New(rig.HashOrder(at, "hunter2"))
	operator.Kill()
	text, restore := exportOf(from), importerWith(to, leastRulesOfAnImport...)
	names := func() []string {
		return strings.Fields(to.Kubectl("", "get", "tasks,crontasks,destinations", "-o", "jsonpath={.items[*].metadata.name}"))
	}
	to.Expect(restore(text)).To(endsWith(0))

	to.Kubectl("", "delete", "task/cancelled", "task/replaced", "task/"+hash, "crontask/daily", "destination/billing")
	to.Create(rig.Hash("replaced", at))
	to.Eventually(func() []corev1.Secret { return secretsBesideRecord(to) }).Should(BeEmpty())
	again := restore("\ufeff" + strings.ReplaceAll(text, "\n", "\r\n"))
	to.Expect(names()).To(ConsistOf("kept", "replaced"))
	to.Expect(secretsBesideRecord(to)).To(BeEmpty())
	to.Expect(again).To(endsWith(0, "Imported 0 of 7 objects; 1 were there already", "6 were deleted", "--again"))

	to.Expect(to.Delete("replaced")).To(Succeed())
	to.Expect(restore(text, "--again")).To(endsWith(0, "Imported 6 of 7 objects; 1 were there already"))
	to.Expect(names()).To(ConsistOf("cancelled", "kept", "replaced", hash, "daily", "billing"))
	to.Expect(secretsBesideRecord(to)).To(HaveLen(1))
}

func TestUnfinishedImportIsCompletedWithoutWhatWasCancelled(t *testing.T) {
	from := space(t)
	to := shared.NewSpace(t)
	url := from.Secret("url", "http://127.0.0.1/", true)
	for _, name := range []string{"a", "b", "c"} {
		task := rig.Webhook(name, rig.In(time.Hour), "")
		task.Spec.Webhook.URLRef = url
		from.Create(task)
	}
	text := exportOf(from)
	cutOff := strings.Join(slices.Collect(strings.Lines(text))[:3], "")
	to.Expect(importText(to, cutOff)).To(endsWith(1, "2 held back", "cut off"))

	to.Expect(to.Delete("a")).To(Succeed())
	to.Secret("url", "http://127.0.0.1/", true)
	to.Expect(importText(to, text)).To(endsWith(0))
	to.Expect(to.List()).To(And(HaveExactElements(HaveField("Name", "b"), HaveField("Name", "c")), HaveEach(HaveField("Spec.Suspend", false))))
}

func TestImportThatIsKilledHasRecordedWhatItStoredEarlier(t *testing.T) {
	s := space(t)
	s.Create(rig.Hash("a", rig.In(time.Hour)))
	to, text := shared.NewSpace(t), exportOf(s)
	cmd := importing(to, "-")
	stdin := rig.Must(cmd.StdinPipe())
	running := rig.Start(t, cmd)
	// The blank lines fill the buffer in which the kind of file is told. The end never comes.
	rig.Must(fmt.Fprint(stdin, strings.Join(slices.Collect(strings.Lines(text))[:2], ""), strings.Repeat("\n", 8<<10)))
	to.Eventually(to.Secrets, 20*time.Second).ShouldNot(BeEmpty())
	running.Kill()

	to.Expect(to.Delete("a")).To(Succeed())
	to.Expect(importText(to, text)).To(endsWith(0, "1 were deleted"))
	to.Expect(to.List()).To(BeEmpty())
}

func TestTaskWhoseTTLHasPassedDoesNotRunAgainAtTheNextImport(t *testing.T) {
	from, receiver := space(t), rig.NewReceiver(t)
	task := rig.Webhook("a", rig.In(0), receiver.URL)
	task.Spec.TTLSecondsAfterFinished = new(int32(0))
	from.Create(task)
	to, text := shared.NewSpace(t), exportOf(from)
	to.Operator()
	to.Expect(importText(to, text)).To(endsWith(0))
	receiver.Await(1)
	to.Eventually(to.List).Should(BeEmpty())

	to.Expect(importText(to, text)).To(endsWith(0, "Imported 0 of 1"))
	to.Pass(rig.In(0))
	receiver.Only()
}

func TestRowWhoseTaskWasDeletedStaysGoneUntilAgain(t *testing.T) {
	s, file := space(t), filepath.Join(t.TempDir(), "tasks.db")
	original := rig.NewOriginal(t, file)
	original.Webhook("cancelled", "todo", farAhead, "127.0.0.1", "x")
	original.Hash("kept", "todo", farAhead, "hunter2")
	run := func(args ...string) jobResult {
		return runJob(s, "", append([]string{"import", "-n", s.Namespace, file}, args...)...)
	}
	s.Expect(run()).To(endsWith(0, "Imported 2 of 2"))
	s.Expect(s.Delete("cancelled")).To(Succeed())
	s.Kubectl("", "delete", "secret", s.Get("kept").Spec.Hash.SecretRef.Name)
	original.Webhook("new", "todo", farAhead, "127.0.0.1", "x")

	s.Expect(run()).To(endsWith(0, "Imported 1 of 3 rows; 1 were there already", "1 were deleted", "--again"))
	s.Expect(s.List()).To(HaveExactElements(HaveField("Name", "kept"), HaveField("Name", "new")))
	s.Expect(secretsBesideRecord(s)).To(BeEmpty())
	s.Expect(run("--again")).To(endsWith(0, "Imported 1 of 3 rows; 2 were there already"))
	s.Expect(s.List()).To(HaveLen(3))
	s.Expect(secretsBesideRecord(s)).To(HaveLen(1))
}

func TestImportWithNoRightToSecretsWorksAndSaysThatItKeepsNoRecord(t *testing.T) {
	from := space(t)
	from.Create(rig.Hash("a", rig.In(time.Hour)))
	to := shared.NewSpace(t)
	to.Expect(importerWith(to, "create,get,list tasks")(exportOf(from))).To(endsWith(0, "Imported 1 of 1", "cannot keep its record"))
}

func TestRecordOfImportsGoesOnInAFurtherSecret(t *testing.T) {
	from := space(t)
	from.Create(rig.Hash("a", rig.In(time.Hour)))
	from.Create(rig.Hash("b", rig.In(time.Hour)))
	to, text := shared.NewSpace(t), exportOf(from)
	to.Expect(shared.API.Core.Secrets(to.Namespace).Create(t.Context(), &corev1.Secret{
		ObjectMeta: metav1.ObjectMeta{Name: "tasker-import-record-0"},
		Type:       "tasker.dev/import-record",
		Data:       map[string][]byte{"imported": make([]byte, 32<<10-8)}, // it has room for one more
	}, metav1.CreateOptions{})).NotTo(BeNil())

	to.Expect(importText(to, text)).To(endsWith(0, "Imported 2 of 2"))
	to.Expect(to.Secrets()).To(HaveLen(2))
	to.Kubectl("", "delete", "tasks", "--all")
	to.Expect(importText(to, text)).To(endsWith(0, "2 were deleted"))
	to.Kubectl("", "delete", "secrets", "--field-selector", "type=tasker.dev/import-record")
	to.Expect(importText(to, text)).To(endsWith(0, "Imported 2 of 2"))
}

func TestOneTeamIsRestoredFromAnExportOfAllNamespaces(t *testing.T) {
	team := space(t)
	other, elsewhere := shared.NewSpace(t), shared.NewSpace(t)
	var objects []string
	for _, s := range []*rig.Space{other, team} {
		s.Destination("billing", v1alpha1.DestinationSpec{URLPrefix: "http://127.0.0.1/"})
		s.Create(rig.Webhook("a", rig.In(time.Hour), "http://127.0.0.1/"+s.Namespace))
		objects = append(objects, slices.Collect(strings.Lines(exportOf(s)))[1:3]...)
		s.Kubectl("", "delete", "tasks,destinations", "--all")
	}
	// A real export of all namespaces would hold those of the tests that run beside this one.
	text := `{"kind":"TaskerExport","version":1,"destinations":2}` + "\n" + objects[0] + objects[2] +
		strings.Replace(objects[1], `"body"`, `"bodie"`, 1) + objects[3] + `{"kind":"End","objects":4}`
	asTeam := importerWith(team, leastRulesOfAnImport...)

	team.Expect(asTeam(text, "--namespace=", "--only-namespace", team.Namespace)).To(endsWith(0, "Imported 2 of 2 objects", "2 objects of other namespaces"))
	team.Expect(team.Get("a").Spec).To(And(HaveField("Suspend", false), HaveField("Webhook.URL", HaveSuffix(team.Namespace))))
	team.Expect(other.Kubectl("", "get", "tasks,destinations,secrets", "-o", "name")).To(BeEmpty())
	team.Expect(importText(elsewhere, text, "--only-namespace", team.Namespace)).To(endsWith(0, "Imported 2 of 2 objects"))
	team.Expect(elsewhere.Get("a").Spec.Webhook.URL).To(HaveSuffix(team.Namespace))

	team.Expect(importText(elsewhere, text, "--only-namespace", team.Namespace, "--only-namespace", other.Namespace)).To(endsWith(1, "would merge"))
	team.Expect(importText(elsewhere, text, "--only-namespace", "misspelt")).To(endsWith(1, "holds nothing of namespace misspelt"))
	team.Expect(importText(elsewhere, text, "--only-namespace=")).To(endsWith(1, "must be the name of a namespace"))
	team.Expect(runJob(team, "", "import", "--only-namespace", team.Namespace, rig.Path("README.md"))).To(endsWith(1, "--only-namespace is for an export"))
}

func TestWebhookWhoseDestinationStaysGoneIsHeldBack(t *testing.T) {
	from := space(t)
	to := shared.NewSpace(t)
	from.Destination("billing", v1alpha1.DestinationSpec{URLPrefix: "http://127.0.0.1/billing"})
	to.Expect(importText(to, exportOf(from))).To(endsWith(0))
	to.Kubectl("", "delete", "destination", "billing")

	from.Create(rig.Webhook("signed", rig.In(time.Hour), "http://127.0.0.1/billing/a"))
	from.Create(rig.Webhook("plain", rig.In(time.Hour), "http://127.0.0.1/other"))
	text := exportOf(from)
	to.Expect(importText(to, text)).To(endsWith(1, "1 held back", "--again"))
	to.Expect([]bool{to.Get("signed").Spec.Suspend, to.Get("plain").Spec.Suspend}).To(Equal([]bool{true, false}))

	to.Expect(importText(to, text, "--again")).To(endsWith(0))
	to.Expect(to.Get("signed").Spec.Suspend).To(BeFalse())
}
