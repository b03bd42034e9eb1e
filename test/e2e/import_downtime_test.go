//go:build e2e

package e2e

import (
	"fmt"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/crontask"
	"github.com/tasker-operator/tasker/test/rig"
)

func TestOccurrenceBetweenAnExportAndItsImportCountsAsDowntime(t *testing.T) {
	from := space(t)
	operator := from.Operator()
	at := time.Now().Add(15 * time.Second).Truncate(time.Second)
	if at.Second() > 55 { // the three times of "several" are in one minute
		at = at.Add(5 * time.Second)
	}
	latest := at.Add(3 * time.Second)
	early, receiver := rig.NewReceiver(t), rig.NewReceiver(t)
	from.CreateCronTask(rig.CronTask("early", rig.Daily(at), early.URL))
	from.CreateCronTask(rig.CronTask("several", fmt.Sprintf("%d,%d,%s", at.Second(), at.Second()+1, rig.Daily(latest)), receiver.URL))
	for _, name := range []string{"missed", "skipped", "cancelled-unseen", "suspended"} {
		from.CreateCronTask(rig.CronTask(name, rig.Daily(at), receiver.URL))
		from.AwaitListed(name, at)
	}
	from.AwaitListed("several", at)
	from.Expect(from.Reschedule(from.AwaitListed("early", at), rig.In(0))).To(Succeed())
	from.Await(crontask.OccurrenceName("early", at), done)
	from.Expect(from.Delete(crontask.OccurrenceName("skipped", at))).To(Succeed())
	from.AwaitCronTask("skipped", HaveField("Occurrences", ContainElement(HaveField("Skipped", true))))
	from.Expect(from.PatchCronTask("suspended", `{"spec":{"suspend":true}}`)).To(Succeed())
	operator.Kill()
	from.Expect(from.Delete(crontask.OccurrenceName("cancelled-unseen", at))).To(Succeed())
	from.CreateCronTask(rig.CronTask("unseen", rig.Daily(at), receiver.URL))
	from.Expect(time.Now()).To(BeTemporally("<", at), "the old operator must be gone before the occurrence")
	text := exportOf(from)

	beside, before, onTime := shared.NewSpace(t), shared.NewSpace(t), shared.NewSpace(t)
	onTime.Expect(importText(onTime, text)).To(endsWith(0))
	beside.Operator()
	from.Eventually(time.Now).Should(BeTemporally(">", latest.Add(time.Second)))
	for _, to := range []*rig.Space{beside, before, onTime} {
		sent := receiver.Count()
		to.Expect(importText(to, text)).To(endsWith(0))
		if to != beside {
			to.Operator()
		}
		for _, name := range []string{"early", "missed", "several", "skipped", "cancelled-unseen", "unseen"} {
			to.AwaitListed(name, at.Add(24*time.Hour))
		}
		to.Eventually(receiver.Count, 20*time.Second).Should(BeNumerically(">=", sent+3))
		to.Expect(importText(to, text)).To(endsWith(0, "Imported 0 of"))
		to.Pass(rig.In(time.Second))
		occurrence := func(name string, at time.Time) OmegaMatcher {
			return And(HaveField("Body", name), HaveField("Scheduled()", BeTemporally("==", at)))
		}
		to.Expect(receiver.Arrivals()[sent:]).To(ConsistOf(occurrence("missed", at), occurrence("several", latest), occurrence("unseen", at)))
		to.Expect(to.AwaitCronTask("several").Status.LastMissedTime).NotTo(BeNil())
		to.Expect(to.AwaitCronTask("missed").Status).To(And(HaveField("LastMissedTime", BeNil()), HaveField("Conditions", HaveLen(1))))
		to.Eventually(to.Events).Should(ContainElement(And(HaveField("Reason", v1alpha1.ReasonMissedSchedule), HaveField("InvolvedObject.Name", "several"))))
	}
	early.Only()
}

func TestImportThatStoppedAfterResumingACronTaskStillCatchesUp(t *testing.T) {
	from, receiver := space(t), rig.NewReceiver(t)
	at := time.Now().Add(4 * time.Second).Truncate(time.Second)
	from.CreateCronTask(rig.CronTask("daily", rig.Daily(at), receiver.URL))
	to, text := shared.NewSpace(t), exportOf(from)
	to.Kubectl(fmt.Sprintf(`
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata: {name: %[1]s}
spec:
  matchConstraints:
    namespaceSelector: {matchLabels: {kubernetes.io/metadata.name: %[1]s}}
    resourceRules: [{apiGroups: [tasker.dev], apiVersions: ["*"], operations: [UPDATE], resources: [crontasks/status]}]
  validations: [{expression: "has(object.metadata.annotations) && 'tasker.dev/importing' in object.metadata.annotations", message: stopped}]
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata: {name: %[1]s}
spec: {policyName: %[1]s, validationActions: [Deny]}`, to.Namespace), "create", "-f", "-")
	cronTasks, probe := shared.API.CronTasks(to.Namespace), rig.CronTask("probe", "@daily", receiver.URL)
	probe.Spec.Suspend = true
	probe = rig.Must(cronTasks.Create(t.Context(), probe, metav1.CreateOptions{}))
	writeStatus := func() error {
		_, err := cronTasks.UpdateStatus(t.Context(), probe, metav1.UpdateOptions{DryRun: []string{metav1.DryRunAll}})
		return err
	}
	to.Eventually(writeStatus).Should(MatchError(ContainSubstring("stopped")))
	to.Eventually(time.Now).Should(BeTemporally(">", at.Add(time.Second)))
	to.Expect(importText(to, text)).To(endsWith(1, "run it again"))
	to.Kubectl("", "delete", "validatingadmissionpolicybinding,validatingadmissionpolicy", to.Namespace)
	to.Eventually(writeStatus).Should(Succeed())
	to.Operator()
	to.AwaitListed("daily", at.Add(24*time.Hour))

	to.Expect(importText(to, text)).To(endsWith(0, "Imported 1 of 1"))
	to.Await(crontask.OccurrenceName("daily", at), done)
	receiver.Only()
}

func TestNextOccurrenceIsCountedWithItsCronTask(t *testing.T) {
	from := space(t)
	to, at := shared.NewSpace(t), time.Now().Add(time.Hour).Truncate(time.Second)
	from.Operator()
	from.CreateCronTask(rig.CronTask("daily", rig.Daily(at), "http://127.0.0.1/"))
	from.AwaitListed("daily", at)
	text := exportOf(from)

	to.Expect(importText(to, text)).To(endsWith(0, "Imported 2 of 2 objects; 0 were there already"))
	to.Expect(importText(to, text)).To(endsWith(0, "Imported 0 of 2 objects; 2 were there already"))
}
