//go:build e2e

package e2e

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

// jobResult is how a command ended.
type jobResult struct {
	Code           int
	Stdout, Stderr string
}

// runJob runs a tasker command against s's cluster, with no namespace unless args give one.
func runJob(s *rig.Space, stdin string, args ...string) jobResult {
	var stdout, stderr bytes.Buffer
	cmd := rig.Tasker(append(args, "--kubeconfig", s.Cluster.Kubeconfig)...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(stdin), &stdout, &stderr
	if err := cmd.Run(); err != nil {
		s.Expect(err).To(BeAssignableToTypeOf(&exec.ExitError{}))
	}
	return jobResult{cmd.ProcessState.ExitCode(), stdout.String(), stderr.String()}
}

func exportOf(s *rig.Space) string {
	s.T.Helper()
	result := runJob(s, "", "export", "-n", s.Namespace)
	s.Expect(result.Code).To(BeZero(), result.Stderr)
	return result.Stdout
}

func exportFile(t *testing.T, text string) string {
	file := filepath.Join(t.TempDir(), "tasks.ndjson")
	NewWithT(t).Expect(os.WriteFile(file, []byte(text), 0o600)).To(Succeed())
	return file
}

func importText(s *rig.Space, text string, args ...string) jobResult {
	return runJob(s, text, append([]string{"import", "-", "-n", s.Namespace}, args...)...)
}

// endsWith matches a command's exit code, and words in what it printed.
func endsWith(code int, words ...string) OmegaMatcher {
	matchers := []OmegaMatcher{HaveField("Code", code)}
	for _, word := range words {
		matchers = append(matchers, Or(HaveField("Stdout", ContainSubstring(word)), HaveField("Stderr", ContainSubstring(word))))
	}
	return And(matchers...)
}

// The steps are those of docs/how-to/move-to-a-cluster.md.
func TestTeamMovesFromALaptopToACluster(t *testing.T) {
	s, dir, receiver := space(t), t.TempDir(), rig.NewReceiver(t)
	api, folder := startBare(t, dir), filepath.Join(dir, "tasks.db.d")
	laptop := rig.ClusterIn(t, folder, api.Process).Space(t, "default")
	laptop.Destination("billing", v1alpha1.DestinationSpec{URLPrefix: receiver.URL, SigningSecretRef: laptop.Secret("billing", "whsec_c2lnbmluZy1rZXktb2YtdGhlLXRlYW0h", true)})
	laptop.AwaitCondition("billing", v1alpha1.ConditionReady, v1alpha1.ReasonReady)
	sent := api.New(rig.WebhookOrder(rig.In(time.Hour), receiver.URL, "sent"))
	laptop.Expect(laptop.Reschedule(sent, rig.In(0))).To(Succeed())
	waiting := api.New(rig.WebhookOrder(rig.In(time.Hour), receiver.URL, "waiting"))
	hash := api.New(rig.HashOrder(rig.In(time.Hour), "hunter2"))
	before := laptop.Await(sent, done)

	stopBare(api)
	controlPlane := rig.Start(t, exec.Command(rig.Path("bin", "tasker-controlplane"), "--data-dir", folder))
	controlPlane.Await(t, "ready at")
	exported := runJob(laptop, "", "export")
	s.Expect(exported).To(endsWith(0, "Destinations: 1. Tasks: 3. Secrets: 1.", "Keep it private", "\n  default/billing\n"))
	s.Expect(exported.Stderr).NotTo(ContainSubstring("\r"), "progress is for a terminal")
	s.Expect(exported.Stdout).NotTo(ContainSubstring("d2hzZWNf"), "only the Secrets that Tasks own")
	controlPlane.Kill()

	s.Operator()
	s.Secret("billing", "whsec_c2lnbmluZy1rZXktb2YtdGhlLXRlYW0h", true)
	s.Expect(runJob(s, "", "import", "--namespace", s.Namespace, exportFile(t, exported.Stdout))).To(endsWith(0, "Imported 4 of 4 objects"))
	after := s.Await(sent, done)
	s.Expect(after.Status.History).To(Equal(before.Status.History))
	s.Expect(after.Status.WebhookID).To(Equal(before.Status.WebhookID))
	s.Expect(s.REST().Get("/tasks/" + hash)).To(ContainSubstring("hunter2"))

	s.Expect(s.Reschedule(waiting, rig.In(0))).To(Succeed())
	s.Expect(s.Reschedule(hash, rig.In(0))).To(Succeed())
	s.Await(waiting, done)
	s.Expect(rig.HashMatches(s.Await(hash, done).Status.Hash, "hunter2")).To(BeTrue())
	s.Expect(receiver.Arrivals()).To(HaveExactElements(HaveField("Body", "sent"), And(HaveField("Body", "waiting"), HaveField("Header", HaveKey("Webhook-Signature")))))
}

func TestImportedTasksGoOnWhereTheyWere(t *testing.T) {
	from := space(t)
	to, notices := shared.NewSpace(t), rig.NewReceiver(t)
	refusing, hanging := rig.NewReceiver(t, rig.Status(400), rig.Status(200)), rig.NewReceiver(t, rig.Hang, rig.Status(200))
	retried, plain := rig.NewReceiver(t, rig.Status(503), rig.Status(200)), rig.NewReceiver(t)
	from.Destination("refusing", v1alpha1.DestinationSpec{URLPrefix: refusing.URL, OnFailure: &v1alpha1.OnFailure{URL: notices.URL}})
	operator := from.Operator("--claim-ahead", "2h")
	create := func(name string, in time.Duration, url string, change func(*v1alpha1.TaskSpec)) {
		task := rig.Webhook(name, rig.In(in), url)
		change(&task.Spec)
		from.Create(task)
	}
	delayed := func(seconds int32) func(*v1alpha1.TaskSpec) {
		return func(spec *v1alpha1.TaskSpec) { spec.ExecutionTime, spec.DelaySeconds = "", &seconds }
	}
	create("stalled", 0, refusing.URL, delayed(0))
	create("in-flight", 0, hanging.URL, delayed(0))
	create("delayed", 0, plain.URL, delayed(86400))
	create("retrying", 0, retried.URL, func(spec *v1alpha1.TaskSpec) { spec.Retry.InitialDelaySeconds = 3000 })
	create("ahead", time.Hour, plain.URL, func(*v1alpha1.TaskSpec) {})
	create("stale", -2*time.Hour, plain.URL, func(*v1alpha1.TaskSpec) {})
	create("suspended", -2*time.Hour, plain.URL, func(spec *v1alpha1.TaskSpec) { spec.Suspend = true })
	create("overdue", -2*time.Hour, plain.URL, func(spec *v1alpha1.TaskSpec) { spec.Suspend = true })
	create("zone", 0, refusing.URL, func(spec *v1alpha1.TaskSpec) {
		spec.ExecutionTime, spec.TimeZone = "2020-02-10T16:30:00", "Europe/Berlinn"
	})
	aheadID := from.Await("ahead", inProgress).Status.WebhookID
	from.AwaitStatus("retrying", HaveField("History", HaveLen(1)))
	from.Await("stale", failed)
	hanging.Await(1)
	for _, name := range []string{"stalled", "zone"} {
		from.AwaitStatus(name, And(HaveField("State", failed), HaveField("PendingNotices", BeEmpty())))
	}
	from.Eventually(from.List).Should(HaveEach(Or(HaveField("Name", Not(HavePrefix("notice-"))), HaveField("Status.State", done))))
	operator.Kill()
	from.Expect(from.Patch("overdue", `{"spec":{"suspend":false}}`)).To(Succeed())
	owing := from.Get("stalled")
	owing.Status.PendingNotices = []v1alpha1.PendingNotice{{Name: "notice-owed", Destination: "refusing"}}
	from.Expect(from.Tasks.UpdateStatus(t.Context(), owing, metav1.UpdateOptions{})).NotTo(BeNil())

	to.Operator("--claim-ahead", "0")
	to.Expect(importText(to, exportOf(from), "--ttl-after-finished", "7d")).To(endsWith(0, "Imported 12 of 12", "Task zone is suspended"))
	to.Expect(to.List()).To(HaveEach(HaveField("Spec.TTLSecondsAfterFinished", Not(BeNil()))))
	to.Await("overdue", done)
	to.Expect(to.Await("in-flight", done).Status.History).To(HaveExactElements(HaveField("Error", "Interrupted"), HaveField("HTTPStatus", BeEquivalentTo(200))))
	to.Expect(to.Await("stale", failed).Status.Conditions[0].Reason).To(Equal(v1alpha1.ReasonStale))
	to.Expect(to.Await("zone", failed).Status.Conditions[0].Reason).To(Equal(v1alpha1.ReasonInvalidTimeZone))
	to.Expect(to.Await("suspended", todo).Spec.Suspend).To(BeTrue())
	to.Expect(to.Await("delayed", todo).Status.NextAttemptTime).To(Equal(from.Get("delayed").Status.NextAttemptTime))
	to.Expect(to.Await("ahead", todo).Status.NextAttemptTime.Time).To(BeTemporally("==", from.Get("ahead").Status.Claim.StartTime.Time))
	to.Await("stalled", failed)
	to.Expect(to.Patch("stalled", `{"spec":{"webhook":{"body":"other"}}}`)).To(MatchError(ContainSubstring("frozen")))
	to.Pass(rig.In(time.Second))
	to.Expect([]int{refusing.Count(), retried.Count(), plain.Count(), notices.Count()}).To(Equal([]int{1, 1, 1, 2}))
	to.Expect(to.List()).To(HaveLen(11), "no new notice")

	to.Expect(to.Reschedule("ahead", rig.In(0))).To(Succeed())
	to.Expect(plain.Await(2)[1].ID()).To(Equal(aheadID))
	to.Expect(runJob(to, "", "resend", "-n", to.Namespace)).To(endsWith(0, "stalled\n"))
	to.Expect(to.Patch("retrying", `{"spec":{"resend":1}}`)).To(Succeed())
	for _, receiver := range []*rig.Receiver{refusing, hanging, retried} {
		arrivals := receiver.Await(2)
		to.Expect(arrivals[1].ID()).To(Equal(arrivals[0].ID()), arrivals[0].Body)
	}
}

func TestImportOfAnExportThatIsKilledRunsNothingTooSoonAndCanBeRepeated(t *testing.T) {
	const count = 200
	from, receiver := alone(t), rig.NewReceiver(t)
	to := shared.NewSpace(t)
	var wanted []OmegaMatcher
	for i := range count {
		task := rig.Webhook(fmt.Sprint("t", i), rig.In(-2*time.Hour), "")
		task.Spec.Webhook.URLRef = &v1alpha1.SecretKeyRef{Name: fmt.Sprint("url", i), Key: "value"}
		task = from.Create(task)
		from.Expect(shared.API.Core.Secrets(from.Namespace).Create(t.Context(), &corev1.Secret{
			ObjectMeta: metav1.ObjectMeta{Name: task.Spec.Webhook.URLRef.Name, OwnerReferences: []metav1.OwnerReference{
				{APIVersion: v1alpha1.GroupVersion.String(), Kind: "Task", Name: task.Name, UID: task.UID},
			}},
			StringData: map[string]string{"value": receiver.URL},
		}, metav1.CreateOptions{})).NotTo(BeNil())
		if i%4 == 0 {
			wanted = append(wanted, HaveField("Body", task.Name))
			continue
		}
		task.Status = v1alpha1.TaskStatus{State: done, Run: 1, Attempts: 1, ObservedGeneration: 1}
		from.Expect(from.Tasks.UpdateStatus(t.Context(), task, metav1.UpdateOptions{})).NotTo(BeNil())
	}
	file := exportFile(t, exportOf(from))
	to.Operator()

	stopped := rig.Start(t, importing(to, file))
	stopped.Await(t, "Importing")
	stopped.Signal(os.Interrupt)
	to.Expect(stopped.Wait(t)).To(Equal(1))
	to.Expect(stopped.Output()).To(ContainSubstring("run it again"))
	halfDone := 0
	for _, part := range []int{count / 8, count / 4, count / 2} {
		p := rig.Start(t, importing(to, file))
		to.Eventually(func() int { return len(to.List()) }).Should(BeNumerically(">=", part))
		p.Kill()
		for _, task := range to.List() {
			if task.Spec.Suspend {
				halfDone++
			}
		}
	}
	to.Expect(halfDone).NotTo(BeZero(), "a kill must come between two writes of a Task")
	to.Expect(runJob(to, "", "import", "-n", to.Namespace, file)).To(endsWith(0, "0 refused"))
	to.Eventually(to.List).WithPolling(300 * time.Millisecond).Should(And(HaveLen(count), HaveEach(And(
		HaveField("Status.State", done), HaveField("Status.Attempts", BeEquivalentTo(1)), HaveField("Status.ObservedGeneration", BeEquivalentTo(2))))))
	to.Expect(receiver.Arrivals()).To(ConsistOf(wanted))
	to.Expect(secretsBesideRecord(to)).To(HaveLen(count))
	to.Expect(runJob(to, "", "import", "-n", to.Namespace, file)).To(endsWith(0, "Imported 0 of 200 objects; 200 were there already"))
}

func TestExportOfAllNamespacesGoesBackToEach(t *testing.T) {
	t.Parallel()
	own := rig.NewCluster(t)
	first, second := own.NewSpace(t), own.NewSpace(t)
	for _, s := range []*rig.Space{first, second} {
		s.Create(rig.Webhook("same-name", rig.In(time.Hour), "http://127.0.0.1/"+s.Namespace))
	}
	exported := runJob(first, "", "export", "--all-namespaces")
	first.Expect(exported).To(endsWith(0, "Tasks: 2."))
	first.Expect(importText(first, exported.Stdout)).To(endsWith(1, "--namespace would merge"))
	first.Expect(first.Delete("same-name")).To(Succeed())
	first.Expect(runJob(first, exported.Stdout, "import", "-")).To(endsWith(0, "Imported 1 of 2 objects; 1 were there already"))
	first.Expect(first.Get("same-name").Spec.Webhook.URL).To(HaveSuffix(first.Namespace))

	first.Expect(runJob(first, exportOf(first), "import", "-", "-n", "misspelt")).To(endsWith(1, "kubectl create namespace misspelt"))
	first.Expect(importText(second, exportOf(first))).To(endsWith(1, "refused line 2: Task same-name: another Task has this name"))
	first.Expect(runJob(first, "", "export", "-n", "misspelt")).To(endsWith(1, "namespace misspelt does not exist"))
}
