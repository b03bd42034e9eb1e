//go:build e2e

package e2e

import (
	"path/filepath"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/test/rig"
)

func TestReachedResourceQuotaIs429(t *testing.T) {
	t.Parallel()
	for _, counted := range []corev1.ResourceName{"count/tasks.tasker.dev", "count/secrets"} {
		t.Run(string(counted), func(t *testing.T) {
			s := space(t)
			quotas, none := s.Cluster.API.Core.ResourceQuotas(s.Namespace), corev1.ResourceList{counted: resource.MustParse("0")}
			quota := rig.Must(quotas.Create(t.Context(),
				&corev1.ResourceQuota{ObjectMeta: metav1.ObjectMeta{Name: "team"}, Spec: corev1.ResourceQuotaSpec{Hard: none}}, metav1.CreateOptions{}))
			quota.Status = corev1.ResourceQuotaStatus{Hard: none, Used: none} // this control plane has no controller to do it
			s.Expect(quotas.UpdateStatus(t.Context(), quota, metav1.UpdateOptions{})).NotTo(BeNil())

			api := s.REST()
			refused := rig.Refuse(429, "ResourceQuota team", string(counted), "raise that quota")
			s.Eventually(func() rig.Reply { return api.Do("POST", "/tasks/new", hashOrder) }).Should(refused)
			before := len(rig.Must(s.Tasks.List(t.Context(), metav1.ListOptions{})).Items)
			s.Expect(api.Do("POST", "/tasks/new", hashOrder, key("k")...)).To(refused)
			s.Expect(api.Do("POST", "/tasks/batch", hashOrder).Body).To(ContainSubstring("ResourceQuota team"))
			s.Expect(s.Tasks.List(t.Context(), metav1.ListOptions{})).To(HaveField("Items", HaveLen(before)))
		})
	}
}

func TestFullEtcdIs429(t *testing.T) {
	s := newSmallStore(t)
	api := rig.AwaitREST(t, rig.Start(t, rig.Tasker("rest", "--kubeconfig", filepath.Join(s.dir, "kubeconfig"), "--namespace", "default", "--listen-port", "0")))
	id := api.New(webhookOrder)
	s.fill()
	refused := rig.Refuse(429, "etcd has reached its quota", "delete Tasks")
	s.Expect(api.Do("POST", "/tasks/new", webhookOrder)).To(refused)
	s.Expect(api.Do("PATCH", "/tasks/"+id, `{"delay_seconds": 60}`)).To(refused)
	s.Expect(api.Do("POST", "/tasks/"+id+"/run", "")).To(refused)
	s.Expect(api.Do("DELETE", "/tasks/"+id, "").Status).To(Equal(204))
}

func TestStoredBytesAreCountedAsEtcdHoldsThem(t *testing.T) {
	s := alone(t)
	of := func(character string) string {
		return rig.WebhookOrder(rig.In(time.Hour), "http://127.0.0.1/", strings.Repeat(character, 100_000))
	}
	api, full := s.REST("--max-stored-bytes=1Mi"), rig.Refuse(429, "--max-stored-bytes")
	api.New(of("<")) // 600 kB in etcd
	s.Expect(api.Do("POST", "/tasks/new", of("<"))).To(full)
	api.New(of(`"`)) // 200 kB
	api.New(of("x"))
	s.Expect(api.Do("POST", "/tasks/new", of("\n"))).To(full)
	api.New(of("x"))
}
