package rig

import (
	"time"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/crontask"
)

// CronTask is one whose webhook's body is its name.
func CronTask(name, schedule, url string) *v1alpha1.CronTask {
	return &v1alpha1.CronTask{
		ObjectMeta: metav1.ObjectMeta{Name: name},
		Spec:       v1alpha1.CronTaskSpec{Schedule: schedule, Task: v1alpha1.TaskTemplate{Webhook: &v1alpha1.Webhook{URL: url, Body: name}}},
	}
}

// CreateCronTask stores one.
func (s *Space) CreateCronTask(cronTask *v1alpha1.CronTask) {
	s.T.Helper()
	s.Expect(s.Cluster.API.CronTasks(s.Namespace).Create(s.T.Context(), cronTask, metav1.CreateOptions{})).NotTo(BeNil())
}

// PatchCronTask applies a JSON merge patch.
func (s *Space) PatchCronTask(name, patch string) error {
	_, err := s.Cluster.API.CronTasks(s.Namespace).Patch(s.T.Context(), name, types.MergePatchType, []byte(patch), metav1.PatchOptions{})
	return err
}

// AwaitCronTask waits until an operator has seen a CronTask's current spec and its status matches.
func (s *Space) AwaitCronTask(name string, matchers ...OmegaMatcher) (cronTask *v1alpha1.CronTask) {
	s.T.Helper()
	s.Eventually(func(g Gomega) {
		var err error
		cronTask, err = s.Cluster.API.CronTasks(s.Namespace).Get(s.T.Context(), name, metav1.GetOptions{})
		g.Expect(err).NotTo(HaveOccurred())
		g.Expect(cronTask.Status).To(And(append(matchers, HaveField("ObservedGeneration", cronTask.Generation))...))
	}).Should(Succeed())
	return cronTask
}

// AwaitListed waits until a CronTask lists the Task of an occurrence, and returns that Task's name.
func (s *Space) AwaitListed(name string, at time.Time) string {
	s.T.Helper()
	s.AwaitCronTask(name, HaveField("Occurrences", ContainElement(And(HaveField("Time.Time", BeTemporally("==", at)), HaveField("UID", Not(BeEmpty()))))))
	return crontask.OccurrenceName(name, at)
}

// Daily is a schedule in UTC whose next occurrence is at a whole second within a day.
func Daily(at time.Time) string { return at.UTC().Format("5 4 15 * * *") }

// Scheduled is the request's Tasker-Scheduled-Time.
func (a Arrival) Scheduled() time.Time {
	return Must(time.Parse(time.RFC3339Nano, a.Header.Get("Tasker-Scheduled-Time")))
}
