package webhook

import (
	"testing"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
)

func newTask() *v1alpha1.Task {
	return &v1alpha1.Task{
		ObjectMeta: metav1.ObjectMeta{Namespace: "default", Name: "a", UID: "uid"},
		Spec:       v1alpha1.TaskSpec{ExecutionTime: "2030-01-01T12:00:00Z", Run: 1, Webhook: &v1alpha1.Webhook{URL: "http://127.0.0.1/", Body: "x"}},
	}
}

func TestWebhookIDFollowsTheManifestNotTheCluster(t *testing.T) {
	idAfter := func(change func(*v1alpha1.Task)) string {
		task := newTask()
		change(task)
		return id(task)
	}
	g, base := NewWithT(t), idAfter(func(*v1alpha1.Task) {})
	g.Expect(base).To(Equal("msg_0db65db447d2e62f7060fdc35d08db21"), "receivers store these ids, so no release may change them")
	g.Expect(idAfter(func(t *v1alpha1.Task) { t.UID = "rebuilt" })).To(Equal(base))

	seen := map[string]bool{base: true}
	for _, change := range []func(*v1alpha1.Task){
		func(t *v1alpha1.Task) { t.Name = "b" },
		func(t *v1alpha1.Task) { t.Namespace = "other" },
		func(t *v1alpha1.Task) { t.Spec.Run = 2 },
		func(t *v1alpha1.Task) { t.Spec.Webhook.Body = "y" },
		func(t *v1alpha1.Task) { t.Spec.Webhook.URL += "x" },
		func(t *v1alpha1.Task) { t.Spec.Webhook.Method = "PUT" },
		func(t *v1alpha1.Task) { t.Spec.Webhook.Body, t.Spec.Webhook.BodyBase64 = "", "eA==" },
		func(t *v1alpha1.Task) { t.Spec.Webhook.Body, t.Spec.Webhook.BodyBase64 = "", "eQ==" },
		func(t *v1alpha1.Task) { t.Spec.ExecutionTime = "2030-01-01T12:00:01Z" },
		func(t *v1alpha1.Task) { t.Spec.TimeZone = "Europe/Berlin" },
		func(t *v1alpha1.Task) { t.Spec.TimeZone = "Europe/Paris" },
		func(t *v1alpha1.Task) { t.Spec.DelaySeconds = new(int32(1)) },
		func(t *v1alpha1.Task) { t.Spec.DelaySeconds, t.UID = new(int32(1)), "rebuilt" },
	} {
		g.Expect(seen).NotTo(HaveKey(idAfter(change)))
		seen[idAfter(change)] = true
	}
}
