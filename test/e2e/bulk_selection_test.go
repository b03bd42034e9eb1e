//go:build e2e

package e2e

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

func TestBulkDeleteLeavesAFinishedTaskThatWouldBeCreatedAgain(t *testing.T) {
	s, receiver := space(t), rig.NewReceiver(t)
	s.Operator()
	flux, helm := map[string]string{"kustomize.toolkit.fluxcd.io/name": "apps"}, map[string]string{"meta.helm.sh/release-name": "shop"}
	create := func(name string, after time.Duration, labels, annotations map[string]string) {
		task := rig.Webhook(name, rig.In(after), receiver.URL)
		task.Labels, task.Annotations = labels, annotations
		s.Create(task)
	}
	create("flux", 0, flux, nil)
	create("helm", 0, nil, helm)
	create("plain", 0, nil, nil)
	create("waiting", time.Hour, flux, nil)
	for _, name := range []string{"flux", "helm", "plain"} {
		s.Await(name, done)
	}
	api := s.REST()

	dryRun := api.Do("DELETE", "/tasks?type=webhook&dry_run=true", "").Body
	lines := map[string]string{}
	for line := range strings.Lines(api.Do("DELETE", "/tasks?type=webhook", "").Body) {
		s.Expect(dryRun).To(ContainSubstring(line))
		lines[rig.Decode[lineResult](t, line).ID] = line
	}
	s.Expect(s.List()).To(ConsistOf(HaveField("Name", "flux"), HaveField("Name", "helm")))
	s.Expect(lines).To(And(
		HaveKeyWithValue("flux", MatchRegexp(`"msg":.*would run again; remove it from git`)),
		HaveKeyWithValue("helm", MatchRegexp(`"msg":.*would run again; remove it from the chart`)),
		HaveKeyWithValue("plain", MatchJSON(`{"id": "plain"}`)),
		HaveKeyWithValue("waiting", MatchRegexp(`^{"id":"waiting","warning":.*remove it from git too`))))
	s.Expect(api.Do("DELETE", "/tasks/flux", "").Status).To(Equal(http.StatusNoContent), "a request that names it means it")
}

func TestBulkRequestSeesEveryWriteThatWasAnsweredBeforeIt(t *testing.T) {
	s, receiver := space(t), rig.NewReceiver(t, rig.Status(400))
	s.Operator()
	first := s.REST()
	waiting := func(customer string) string { return first.New(reminder(customer, receiver.URL, 3600)) }
	known, joined, left, deleted, fails := waiting("1"), waiting("2"), waiting("1"), waiting("1"), waiting("3")
	s.Await(known, todo)
	proxy := rig.NewCallProxy(t, s.Cluster, nil)
	second := s.REST("--kubeconfig", proxy.Kubeconfig)
	proxy.HoldWatches(t)

	created := waiting("1")
	s.Expect(s.Patch(joined, `{"metadata": {"labels": {"customer": "1"}}}`)).To(Succeed())
	s.Expect(s.Patch(left, `{"metadata": {"labels": {"customer": "2"}}}`)).To(Succeed())
	s.Expect(s.Delete(deleted)).To(Succeed())
	s.Expect(first.Do("POST", "/tasks/"+fails+"/run", "").Status).To(Equal(http.StatusOK))
	s.Await(fails, failed)
	s.Expect(idsIn(t, second.Get("/tasks?labels=customer=1"))).To(ConsistOf(known, left, deleted), "the second sidecar is behind")

	customer := map[string]string{known: "", joined: "", created: ""}
	s.Expect(bulk(second, "DELETE", "/tasks?labels=customer=1&dry_run=true")).To(Equal(customer))
	s.Expect(bulk(second, "DELETE", "/tasks?labels=customer=1")).To(Equal(customer))
	s.Expect(proxy.Methods(known)).To(Equal([]string{"DELETE"}), "a Task that the sidecar knows is not read")
	s.Expect(bulk(second, "POST", "/tasks/resend?state=failed")).To(Equal(map[string]string{fails: ""}))
	unlabelled := first.New(rig.WebhookOrder(rig.In(time.Hour), receiver.URL+"/needle", "x"))
	s.Expect(bulk(second, "DELETE", "/tasks?q=needle&state=todo")).To(Equal(map[string]string{unlabelled: ""}))
	s.Expect(s.List()).To(ConsistOf(HaveField("Name", left), HaveField("Name", fails)))
}

func TestBulkRequestNeverGoesByDestinationsThatAreOutOfDate(t *testing.T) {
	s := space(t)
	proxy := rig.NewCallProxy(t, s.Cluster, nil)
	api := s.REST("--kubeconfig", proxy.Kubeconfig)
	id := api.New(reminder("1", "http://127.0.0.1/billing", 3600))
	release := proxy.HoldWatches(t)
	s.Destination("billing", v1alpha1.DestinationSpec{URLPrefix: "http://127.0.0.1/billing"})
	s.Expect(api.Do("DELETE", "/tasks?destination=billing", "")).To(rig.Refuse(503))
	release()
	s.Expect(bulk(api, "DELETE", "/tasks?destination=billing")).To(Equal(map[string]string{id: ""}))
}

func TestBulkRequestSeesAWriteThatFollowsARestartOfTheAPIServer(t *testing.T) {
	t.Parallel()
	s := rig.NewCluster(t).NewSpace(t)
	var restarted atomic.Bool
	api := watchedREST(s, func(r *http.Request) bool { // the sidecar does not get to list its Tasks again
		query := r.URL.Query()
		return !restarted.Load() || query.Has("labelSelector") || query.Has("fieldSelector") || !strings.HasSuffix(r.URL.Path, "/tasks")
	})
	restarted.Store(true)
	s.Cluster.Kill()
	s.Cluster.Restart(t)
	s.Eventually(func() int { return api.Do("GET", "/readyz", "").Status }).Should(Equal(http.StatusOK))
	task := rig.Webhook("a", rig.In(time.Hour), "http://127.0.0.1/a")
	task.Labels = map[string]string{"customer": "1"}
	s.Create(task)
	s.Expect(bulk(api, "DELETE", "/tasks?labels=customer=1")).To(Equal(map[string]string{"a": ""}))
}

func TestSelectorHasAStatedLimit(t *testing.T) {
	s := space(t)
	api := s.REST()
	numbered := func(format string, count int) string {
		parts := make([]string, count)
		for i := range parts {
			parts[i] = fmt.Sprintf(format, i)
		}
		return strings.Join(parts, ",")
	}
	oneOf := func(count int) string { return "customer in (" + numbered("%d", count) + ")" }
	id := api.New(reminder("1", "127.0.0.1", 3600))
	for _, largest := range []string{numbered("!a%d", 100), oneOf(1000)} {
		s.Expect(bulk(api, "DELETE", "/tasks?dry_run=true&labels="+url.QueryEscape(largest))).To(HaveKey(id))
	}
	for selector, limit := range map[string]string{numbered("!a%d", 101): "at most 100 terms", oneOf(1001): "at most 1000 values"} {
		for _, route := range [][2]string{{"GET", "/tasks"}, {"GET", "/overview"}, {"GET", "/schedules"}, {"DELETE", "/tasks"}, {"POST", "/tasks/resend"}} {
			s.Expect(api.Do(route[0], route[1]+"?labels="+url.QueryEscape(selector), "")).To(rig.Refuse(400, "labels", limit), "%s", route)
		}
	}
	s.Expect(api.Do("GET", "/tasks?labels="+strings.Repeat("!a,", 9999)+"!a", "")).To(rig.Refuse(400, "not 10000"))

	half := "--selector=" + numbered("!a%d", 60)
	output, err := rig.Tasker("resend", "--kubeconfig", s.Cluster.Kubeconfig, "--namespace", s.Namespace, half, half).CombinedOutput()
	s.Expect(err).To(HaveOccurred())
	s.Expect(string(output)).To(ContainSubstring("at most 100 terms"))
}
