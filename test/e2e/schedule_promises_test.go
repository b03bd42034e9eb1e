//go:build e2e

package e2e

import (
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/crontask"
	"github.com/tasker-operator/tasker/test/rig"
)

func TestChangeBeforeItsTimeHoldsForAnOccurrenceThatAKilledOperatorHadClaimed(t *testing.T) {
	const edit, suspend = `{"spec":{"task":{"webhook":{"body":"new"}}}}`, `{"spec":{"suspend":true}}`
	s, receiver := space(t), rig.NewReceiver(t)
	operator := s.Operator("--claim-ahead=1m")
	at := time.Now().Add(15 * time.Second).Truncate(time.Second)
	names := []string{"edited-before", "suspended-before", "deleted-before", "edited-after", "suspended-after", "unchanged"}
	for _, name := range names {
		cronTask := rig.CronTask(name, rig.Daily(at), receiver.URL+"/"+name)
		cronTask.Spec.Task.Webhook.Body, cronTask.Spec.Task.Webhook.TimeoutSeconds = "old", 2
		cronTask.Spec.Task.Retry.InitialDelaySeconds = 1
		s.CreateCronTask(cronTask)
	}
	s.Eventually(s.List).Should(And(HaveLen(len(names)), HaveEach(HaveField("Status.State", inProgress))))
	operator.Kill()

	s.Expect(s.PatchCronTask("edited-before", edit)).To(Succeed())
	s.Expect(s.PatchCronTask("suspended-before", suspend)).To(Succeed())
	s.Kubectl("", "delete", "crontask", "deleted-before", "--cascade=orphan", "--wait=false")
	s.Expect(time.Now()).To(BeTemporally("<", at), "this machine is too slow for the test")
	s.Eventually(time.Now).Should(BeTemporally(">", at))
	s.Expect(s.PatchCronTask("edited-after", edit)).To(Succeed())
	s.Expect(s.PatchCronTask("suspended-after", suspend)).To(Succeed())

	s.Operator()
	s.Eventually(s.List).ShouldNot(ContainElement(And(HaveField("Name", HaveSuffix(crontask.OccurrenceName("", at))), Not(HaveField("Status.State", done)))))
	s.Eventually(func() (sent []string) {
		for _, arrival := range receiver.Arrivals() {
			sent = append(sent, arrival.Path+" "+arrival.Body)
		}
		return sent
	}).Should(ConsistOf("/edited-before new", "/edited-after old", "/suspended-after old", "/unchanged old"))
}

func TestClaimedOrphanIsDeletedByAnOperatorThatListsCronTasksLate(t *testing.T) {
	s, receiver := space(t), rig.NewReceiver(t)
	operator := s.Operator("--claim-ahead=1m")
	at := time.Now().Add(10 * time.Second).Truncate(time.Second)
	cronTask := rig.CronTask("c", rig.Daily(at), receiver.URL+"/orphan")
	cronTask.Spec.Task.Webhook.TimeoutSeconds = 1
	s.CreateCronTask(cronTask)
	orphan := crontask.OccurrenceName("c", at)
	s.Await(orphan, inProgress)
	operator.Kill()
	s.Kubectl("", "delete", "crontask", "c", "--cascade=orphan")

	mayList := make(chan struct{})
	proxy := rig.NewCallProxy(t, s.Cluster, func(r *http.Request) bool {
		if strings.HasSuffix(r.URL.Path, "/crontasks") {
			select {
			case <-mayList:
			case <-r.Context().Done():
			}
		}
		return true
	})
	s.Operator("--kubeconfig", proxy.Kubeconfig)
	s.Await(s.REST().New(rig.WebhookOrder(rig.In(time.Second), receiver.URL+"/other", "x")), done) // so it has seen the orphan too
	close(mayList)

	s.Eventually(s.List).ShouldNot(ContainElement(HaveField("Name", orphan)))
	s.Expect(receiver.Arrivals()).To(HaveEach(HaveField("Path", "/other")))
}

func TestStandbyKnowsThatTheFirstOfTwoChangesCameBeforeAClaimedOccurrence(t *testing.T) {
	s, receiver := space(t), rig.NewReceiver(t)
	elected := []string{"--leader-elect", "--claim-ahead=1m"}
	leader := s.Operator(elected...)
	standby := s.StartOperator(elected...)
	at := time.Now().Add(10 * time.Second).Truncate(time.Second)
	cronTask := rig.CronTask("c", rig.Daily(at), receiver.URL)
	cronTask.Spec.Task.Webhook.TimeoutSeconds, cronTask.Spec.Task.Retry.InitialDelaySeconds = 1, 1
	s.CreateCronTask(cronTask)
	name := crontask.OccurrenceName("c", at)
	s.Await(name, inProgress)
	s.Eventually(time.Now).Should(BeTemporally(">", at.Add(-3*time.Second)))
	leader.Kill()

	s.Expect(s.PatchCronTask("c", `{"spec":{"suspend":true}}`)).To(Succeed())
	s.Expect(time.Now()).To(BeTemporally("<", at), "this machine is too slow for the test")
	s.Eventually(time.Now).Should(BeTemporally(">", at))
	s.Expect(s.PatchCronTask("c", `{"spec":{"suspend":false}}`)).To(Succeed())
	standby.Await(t, "running Tasks")
	s.Eventually(s.List).ShouldNot(ContainElement(And(HaveField("Name", name), Not(HaveField("Status.State", done)))))
	s.Expect(receiver.Count()).To(BeZero())
}

func TestForbidKeepsManualRunsAndOccurrencesApart(t *testing.T) {
	s := space(t)
	firstAnswer, endRun := rig.Gate()
	secondAnswer, endOccurrence := rig.Gate()
	receiver, api := rig.NewReceiver(t, firstAnswer, secondAnswer), s.REST()
	s.Operator()
	cronTask := rig.CronTask("c", "@yearly", receiver.URL)
	cronTask.Spec.ConcurrencyPolicy, cronTask.Spec.Task.Webhook.TimeoutSeconds = v1alpha1.ForbidConcurrent, 300
	s.CreateCronTask(cronTask)
	run := func(key string) rig.Reply { return api.Do("POST", "/schedules/c/run", "", "Idempotency-Key", key) }

	var clients sync.WaitGroup
	keys, replies := []string{"a", "b", "c", "d"}, make([]rig.Reply, 4)
	for i, key := range keys {
		clients.Go(func() { replies[i] = run(key) })
	}
	clients.Wait()
	refused := rig.Refuse(http.StatusConflict, "Forbid")
	s.Expect(replies).To(ConsistOf(HaveField("Status", http.StatusCreated), refused, refused, refused))
	receiver.Await(1)
	for i, key := range keys {
		s.Expect(run(key).Status).To(Equal(replies[i].Status), "a repeat gets the same answer")
	}

	s.Expect(s.PatchCronTask("c", `{"spec":{"schedule":"* * * * * *"}}`)).To(Succeed())
	s.Eventually(s.Events).Should(ContainElement(And(HaveField("Reason", v1alpha1.ReasonAlreadyActive), HaveField("Message", ContainSubstring("manual run")))))
	s.Expect(receiver.Count()).To(Equal(1))
	endRun()
	occurrence := crontask.OccurrenceName("c", receiver.Await(2)[1].Scheduled())
	s.Expect(s.PatchCronTask("c", `{"spec":{"suspend":true}}`)).To(Succeed())
	s.Expect(run("e")).To(rig.Refuse(http.StatusConflict, occurrence))

	endOccurrence()
	s.Await(occurrence, done)
	s.Await(scheduleIn(t, run("e"), http.StatusCreated).ID, done)
}
