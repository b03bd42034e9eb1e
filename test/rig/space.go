package rig

import (
	"crypto/rand"
	"os/exec"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
)

// Space is one test's namespace, with that test's assertions.
type Space struct {
	*WithT
	T         testing.TB
	Cluster   *Cluster
	Namespace string
	Tasks     cluster.Tasks
}

// NewSpace makes a namespace that no other test uses.
func (c *Cluster) NewSpace(t testing.TB) *Space {
	t.Helper()
	s := c.Space(t, "test-"+strings.ToLower(rand.Text()[:10]))
	s.Expect(c.API.Core.Namespaces().Create(t.Context(),
		&corev1.Namespace{ObjectMeta: metav1.ObjectMeta{Name: s.Namespace}}, metav1.CreateOptions{})).NotTo(BeNil())
	return s
}

// Space uses a namespace that exists.
func (c *Cluster) Space(t testing.TB, namespace string) *Space {
	return &Space{WithT: NewWithT(t), T: t, Cluster: c, Namespace: namespace, Tasks: c.API.Tasks(namespace)}
}

// In is the time after a delay, to the microsecond.
func In(delay time.Duration) time.Time { return time.Now().Add(delay).Truncate(time.Microsecond) }

// Stamp is a time as a manifest has it.
func Stamp(at time.Time) string { return at.Format(time.RFC3339Nano) }

// Webhook is a Task whose body is its name.
func Webhook(name string, at time.Time, url string) *v1alpha1.Task {
	return &v1alpha1.Task{
		ObjectMeta: metav1.ObjectMeta{Name: name},
		Spec:       v1alpha1.TaskSpec{ExecutionTime: Stamp(at), Webhook: &v1alpha1.Webhook{URL: url, Body: name}},
	}
}

// Hash is a Task that hashes its name.
func Hash(name string, at time.Time) *v1alpha1.Task {
	return &v1alpha1.Task{
		ObjectMeta: metav1.ObjectMeta{Name: name},
		Spec:       v1alpha1.TaskSpec{ExecutionTime: Stamp(at), Hash: &v1alpha1.Hash{Secret: name}},
	}
}

// Create stores task.
func (s *Space) Create(task *v1alpha1.Task) *v1alpha1.Task {
	s.T.Helper()
	created, err := s.Tasks.Create(s.T.Context(), task, metav1.CreateOptions{})
	s.Expect(err).NotTo(HaveOccurred())
	return created
}

// Get reads a Task that must exist.
func (s *Space) Get(name string) *v1alpha1.Task {
	s.T.Helper()
	task, err := s.Tasks.Get(s.T.Context(), name, metav1.GetOptions{})
	s.Expect(err).NotTo(HaveOccurred())
	return task
}

// List reads every Task.
func (s *Space) List() []v1alpha1.Task {
	s.T.Helper()
	list, err := s.Tasks.List(s.T.Context(), metav1.ListOptions{})
	s.Expect(err).NotTo(HaveOccurred())
	return list.Items
}

// Patch applies a JSON merge patch.
func (s *Space) Patch(name, patch string) error {
	_, err := s.Tasks.Patch(s.T.Context(), name, types.MergePatchType, []byte(patch), metav1.PatchOptions{})
	return err
}

// Reschedule changes a Task's time.
func (s *Space) Reschedule(name string, at time.Time) error {
	return s.Patch(name, `{"spec":{"executionTime":"`+Stamp(at)+`"}}`)
}

// Delete removes a Task.
func (s *Space) Delete(name string) error {
	return s.Tasks.Delete(s.T.Context(), name, metav1.DeleteOptions{})
}

// Await waits until an operator has seen the Task's current spec and it is in a state.
func (s *Space) Await(name string, state v1alpha1.State) *v1alpha1.Task {
	s.T.Helper()
	return s.AwaitStatus(name, HaveField("State", state))
}

// AwaitStatus waits until an operator has seen the Task's current spec and its status matches.
func (s *Space) AwaitStatus(name string, matcher OmegaMatcher) (task *v1alpha1.Task) {
	s.T.Helper()
	s.Eventually(func(g Gomega) {
		var err error
		task, err = s.Tasks.Get(s.T.Context(), name, metav1.GetOptions{})
		g.Expect(err).NotTo(HaveOccurred())
		g.Expect(task.Status).To(And(HaveField("ObservedGeneration", task.Generation), matcher))
	}).Should(Succeed())
	return task
}

// Pass returns once the operator has run a Task that is due at a time. What it was going to do
// before then, it has had its chance to do.
func (s *Space) Pass(at time.Time) {
	s.T.Helper()
	name := "pass-" + strings.ToLower(rand.Text()[:8])
	s.Create(Webhook(name, at, NewReceiver(s.T).URL))
	s.Await(name, v1alpha1.StateDone)
	s.Expect(s.Delete(name)).To(Succeed())
}

// Secret makes a Secret with one key, "value", which Tasks may use or not.
func (s *Space) Secret(name, value string, usable bool) *v1alpha1.SecretKeyRef {
	s.T.Helper()
	secret := &corev1.Secret{ObjectMeta: metav1.ObjectMeta{Name: name}, Data: map[string][]byte{"value": []byte(value)}}
	if usable {
		secret.Labels = map[string]string{v1alpha1.LabelUsable: "true"}
	}
	s.Expect(s.Cluster.API.Core.Secrets(s.Namespace).Create(s.T.Context(), secret, metav1.CreateOptions{})).NotTo(BeNil())
	return &v1alpha1.SecretKeyRef{Name: name, Key: "value"}
}

// Secrets lists the namespace's Secrets.
func (s *Space) Secrets() []corev1.Secret {
	return Must(s.Cluster.API.Core.Secrets(s.Namespace).List(s.T.Context(), metav1.ListOptions{})).Items
}

// Events lists the namespace's events.
func (s *Space) Events() []corev1.Event {
	return Must(s.Cluster.API.Core.Events(s.Namespace).List(s.T.Context(), metav1.ListOptions{})).Items
}

// Kubectl runs the real kubectl in this namespace, and fails the test if it fails.
func (s *Space) Kubectl(stdin string, args ...string) string {
	s.T.Helper()
	output, err := s.Cluster.Tool("kubectl", stdin, append([]string{"-n", s.Namespace}, args...)...)
	s.Expect(err).NotTo(HaveOccurred(), output)
	return output
}

// RunAdvice runs the kubectl commands that a message ends with.
func (s *Space) RunAdvice(message string) {
	s.T.Helper()
	for _, command := range strings.Split(message, "kubectl ")[1:] {
		s.Kubectl("", strings.Fields(strings.NewReplacer("&&", "", "'", "").Replace(command))...)
	}
}

// Operator starts the built operator for this namespace, and waits until it runs Tasks.
func (s *Space) Operator(args ...string) *Process {
	s.T.Helper()
	p := s.StartOperator(args...)
	p.Await(s.T, "running Tasks")
	return p
}

// StartOperator is Operator without the wait.
func (s *Space) StartOperator(args ...string) *Process {
	s.T.Helper()
	return Start(s.T, s.OperatorCommand(args...))
}

// OperatorCommand is what StartOperator runs.
func (s *Space) OperatorCommand(args ...string) *exec.Cmd {
	return Tasker(append([]string{"operator", "--kubeconfig", s.Cluster.Kubeconfig, "--watch-namespaces", s.Namespace}, args...)...)
}
