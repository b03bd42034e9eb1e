//go:build e2e

package install

import (
	"fmt"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-logr/logr"
	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/klog/v2"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/test/rig"
)

func TestRestoreOfEtcdIsNoticedWhileVersionsAreLower(t *testing.T) { restoreEtcd(t, false) }

func TestRestoreOfEtcdIsNoticedOnceVersionsHaveCaughtUp(t *testing.T) { restoreEtcd(t, true) }

// restoreEtcd has a standby and a sidecar live through a restore.
func restoreEtcd(t *testing.T, caughtUp bool) {
	s := installed(t, "config/default")
	d, editor, receiver := deploymentIn(s), rig.Bearer(bound(s, "edit")), rig.NewReceiver(t)
	leader := d.leader(s)
	s.Create(rig.Webhook("kept", rig.In(time.Hour), receiver.URL))
	s.Create(rig.Webhook("deleted", rig.In(time.Hour), receiver.URL))
	restore := s.Cluster.Backup(t)

	standby, link := d.standby(s), rig.NewProxy(t, d.kubeconfig)
	api := rig.AwaitREST(t, d.sidecar(t, "--kubeconfig="+link.Kubeconfig))
	raiseVersion(s, raiseVersion(s, 0)+200)
	s.Expect(api.Do("DELETE", "/tasks/deleted", "", editor...).Status).To(Equal(204))
	forgotten := api.New(rig.WebhookOrder(rig.In(time.Hour), receiver.URL, "x"), editor...)
	s.Pass(rig.In(0))
	s.Eventually(listed).WithArguments(api, "todo", editor).Should(ConsistOf("kept", forgotten))
	s.Eventually(listed).WithArguments(api, "done", editor).Should(BeEmpty())

	leader.Kill()
	mendStandby, mendSidecar := standby.link.Cut(), link.Cut()
	before := raiseVersion(s, 0)
	restore()
	after := s.Create(rig.Webhook("after", rig.In(0), receiver.URL))
	s.Expect(cluster.ParseVersion(after.ResourceVersion)).To(BeNumerically("<", before-100))
	if caughtUp {
		raiseVersion(s, before)
	}
	mendStandby()
	mendSidecar()

	s.Eventually(func() int { return api.Do("GET", "/tasks/state/todo", "", editor...).Status }).Should(Equal(200))
	s.Eventually(listed).WithArguments(api, "todo", editor).Should(And(ContainElements("kept", "deleted"), Not(ContainElement(forgotten))))
	expectSentOnce(s, "after", receiver)
	s.Eventually(listed).WithArguments(api, "done", editor).Should(ConsistOf("after"))
}

// listsAfterBriefOutage is what a quick restore depends on. client-go repeats a read whose connection was
// closed, which would hide an outage of up to 10 s behind a load balancer.
func listsAfterBriefOutage(s *rig.Space, d deployed) {
	link, store := rig.NewProxy(s.T, d.kubeconfig), &countingStore{}
	api := rig.Must(cluster.Load(link.Kubeconfig))
	go cluster.Follow[v1alpha1.Task, string](klog.NewContext(s.T.Context(), logr.Discard()), api, cluster.Selection{Resource: "tasks", Namespace: s.Namespace}, store)
	s.Eventually(store.lists.Load).ShouldNot(BeZero())
	// A watch that ends with no event is followed by a list in any case.
	s.Create(rig.Hash("a", rig.In(time.Hour)))
	s.Eventually(store.events.Load).ShouldNot(BeZero())

	lists, mend := store.lists.Load(), link.Cut()
	s.Eventually(link.Refused).ShouldNot(BeZero())
	mend()
	s.Eventually(store.lists.Load).Should(BeNumerically(">", lists))
}

type countingStore struct{ lists, events atomic.Int64 }

func (*countingStore) Reduce(task *v1alpha1.Task) string { return task.Name }
func (c *countingStore) Put(string)                      { c.events.Add(1) }
func (c *countingStore) Remove(string)                   { c.events.Add(1) }
func (c *countingStore) Replace([]string, string)        { c.lists.Add(1) }
func (*countingStore) Failed(error)                      {}

// raiseVersion writes to something other than a Task until etcd's version is above least, and returns it.
func raiseVersion(s *rig.Space, least uint64) (version uint64) {
	for version <= least {
		patch := fmt.Appendf(nil, `{"metadata":{"annotations":{"written":%q}}}`, rig.Stamp(time.Now()))
		namespace, err := s.Cluster.API.Core.Namespaces().Patch(s.T.Context(), "default", types.MergePatchType, patch, metav1.PatchOptions{})
		s.Expect(err).NotTo(HaveOccurred())
		version = cluster.ParseVersion(namespace.ResourceVersion)
	}
	return version
}
