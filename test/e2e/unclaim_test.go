//go:build e2e

package e2e

import (
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/outcome"
	"github.com/tasker-operator/tasker/test/rig"
)

// watchedREST starts a sidecar whose calls go on to the API server only if and when pass says so.
func watchedREST(s *rig.Space, pass func(*http.Request) bool) *rig.REST {
	return s.REST("--kubeconfig", rig.NewCallProxy(s.T, s.Cluster, pass).Kubeconfig)
}

// claimedAhead makes a Task through REST, and waits until an operator with --claim-ahead has claimed it.
func claimedAhead(s *rig.Space, api *rig.REST, due time.Time, url string) string {
	s.T.Helper()
	id := api.New(rig.WebhookOrder(due, url, "x"))
	s.Expect(lifecycle.ClaimedAhead(lifecycle.NewTask(s.Await(id, inProgress)), time.Now())).To(BeTrue())
	return id
}

func TestRESTLetsEachWebhookBeClaimedAheadOutsideItsFingerprint(t *testing.T) {
	s := space(t)
	api, other := s.REST(), s.REST("--claim-ahead-seconds=0")
	id := api.New(webhookOrder, key("k")...)
	s.Expect(other.New(webhookOrder, key("k")...)).To(Equal(id))
	s.Expect(s.Get(id).Spec.ClaimAheadSeconds).To(HaveValue(BeEquivalentTo(120)))
	s.Expect(s.Get(other.New(webhookOrder)).Spec.ClaimAheadSeconds).To(HaveValue(BeZero()))
	s.Expect(s.Get(api.New(rig.HashOrder(rig.In(time.Hour), "s"))).Spec.ClaimAheadSeconds).To(BeNil())

	for _, bad := range []string{"-1", "86401", "2m"} {
		output, err := rig.Tasker("rest", "--kubeconfig", s.Cluster.Kubeconfig, "--listen-port=0", "--claim-ahead-seconds="+bad).CombinedOutput()
		s.Expect(err).To(HaveOccurred())
		s.Expect(string(output)).To(And(ContainSubstring("--claim-ahead-seconds"), ContainSubstring("from 0 to 86400")))
	}
}

func TestOlderCRDGoesWithoutClaimAheadSecondsAtNoCost(t *testing.T) {
	t.Parallel()
	s := rig.NewCluster(t).NewSpace(t)
	const spec = "/spec/versions/0/schema/openAPIV3Schema/properties/spec/properties/"
	s.Kubectl("", "patch", "crd", "tasks.tasker.dev", "--type=json", "-p", `[
		{"op": "remove", "path": "`+spec+`claimAheadSeconds"}, {"op": "remove", "path": "`+spec+`webhook/properties/followRedirects"}]`)
	probe := rig.Webhook("probe", rig.In(0), "http://127.0.0.1")
	probe.Spec.ClaimAheadSeconds = new(int32(1))
	s.Eventually(s.Tasks.Create).WithArguments(t.Context(), probe, metav1.CreateOptions{DryRun: []string{metav1.DryRunAll}}).Should(
		HaveField("Spec.ClaimAheadSeconds", BeNil()))

	s.Expect(s.REST().Do("POST", "/tasks/new", webhookWith(`"body": "b", "follow_redirects": true`))).To(
		And(rig.Refuse(400, "follow_redirects"), HaveField("Body", Not(ContainSubstring("claim")))))

	var creates atomic.Int32
	api := watchedREST(s, func(r *http.Request) bool {
		if r.Method == http.MethodPost {
			creates.Add(1)
		}
		return true
	})
	for range 5 {
		api.New(webhookOrder)
	}
	s.Expect(s.List()).To(HaveLen(5))
	s.Expect(creates.Load()).To(BeEquivalentTo(5+1), "only the first finds out")
}

func TestRESTShowsATaskClaimedAheadAsTodoUntilItsTime(t *testing.T) {
	s := space(t)
	s.Operator("--claim-ahead=1h")
	api, receiver, due := s.REST(), rig.NewReceiver(t, rig.Hang), rig.In(12*time.Second)
	ids := []string{claimedAhead(s, api, due, receiver.URL), claimedAhead(s, api, due, receiver.URL)}
	version := s.Get(ids[0]).ResourceVersion
	expectShown := func(state, other v1alpha1.State, attempts int) {
		t.Helper()
		inState, tried := ContainSubstring(`"state":%q`, state), ContainSubstring(`"attempts":%d`, attempts)
		// The lists come first, as a read of one Task renews its row.
		s.Expect(api.Get("/tasks/state/" + string(other))).To(MatchJSON("[]"))
		s.Expect(api.Get("/overview")).To(And(inState, tried, ContainSubstring(`%q:2`, state), ContainSubstring(`%q:0`, other)))
		for _, list := range []string{"/tasks/type/webhook", "/tasks/state/" + string(state)} {
			page := api.Do("GET", list+"?limit=1", "")
			s.Expect(page.Body).To(And(inState, ContainSubstring(ids[0]), Not(ContainSubstring(ids[1]))))
			s.Expect(page.Header.Get("Link")).To(ContainSubstring(ids[0]))
		}
		s.Expect(api.Get("/tasks/" + ids[0] + "/status")).To(And(inState, tried))
		s.Expect(api.Get("/tasks/" + ids[0])).To(inState)
	}
	for _, id := range ids {
		api.Get("/tasks/" + id) // so the index has the claim
	}
	expectShown(todo, inProgress, 0)
	s.Expect(api.Get("/tasks/" + ids[0] + "/status")).To(And(ContainSubstring(`"reason":"Scheduled"`), Not(ContainSubstring("start_time"))))
	receiver.Await(2)
	expectShown(inProgress, todo, 1)
	s.Expect(s.Get(ids[0]).ResourceVersion).To(Equal(version), "no write marked the change")
}

func TestRESTDeletesChangesAndRunsATaskClaimedAhead(t *testing.T) {
	s := space(t)
	s.Operator("--claim-ahead=1h")
	api, receiver, due := s.REST(), rig.NewReceiver(t), rig.In(110*time.Second)

	s.Expect(api.Do("DELETE", "/tasks/"+claimedAhead(s, api, due, receiver.URL), "").Status).To(Equal(http.StatusNoContent))
	s.Expect(s.List()).To(BeEmpty())

	id := claimedAhead(s, api, due, receiver.URL)
	s.Expect(api.Do("PATCH", "/tasks/"+id, `{"delay_seconds": 3600}`)).To(And(HaveField("Status", 200), HaveField("Body", ContainSubstring(`"todo"`))))
	s.Expect(s.Await(id, todo)).To(And(HaveField("Annotations", BeEmpty()), HaveField("Status.Attempts", BeZero())))

	id = claimedAhead(s, api, due, receiver.URL)
	s.Expect(api.Do("POST", "/tasks/"+id+"/run", "").Status).To(Equal(http.StatusOK))
	ran := s.Await(id, done)
	s.Expect(ran).To(And(HaveField("Annotations", BeEmpty()), HaveField("Status.Attempts", BeEquivalentTo(1)), HaveField("Status.Run", BeEquivalentTo(1))))
	s.Expect(receiver.Only()).To(And(HaveField("ID()", ran.Status.WebhookID), HaveField("At", BeTemporally("<", due))))

	managed := rig.Webhook("managed", due, receiver.URL)
	managed.Labels = map[string]string{"kustomize.toolkit.fluxcd.io/name": "apps"}
	s.Create(managed)
	version := s.Await("managed", inProgress).ResourceVersion
	s.Expect(api.Do("PATCH", "/tasks/managed", `{"delay_seconds": 3600}`)).To(rig.Refuse(409, "git"))
	s.Expect(s.Get("managed").ResourceVersion).To(Equal(version), "nobody was asked")
}

func TestDeleteThatRacesTheSendEitherPreventsItOrIsRefused(t *testing.T) {
	s := space(t)
	s.Operator("--claim-ahead=1h")
	api, receiver, due := s.REST(), rig.NewReceiver(t, rig.Hang), rig.In(15*time.Second)
	offsets := []time.Duration{-time.Hour, -time.Second, time.Second}
	for offset := -200 * time.Millisecond; offset < 20*time.Millisecond; offset += 20 * time.Millisecond {
		offsets = append(offsets, offset)
	}
	var clients sync.WaitGroup
	statuses := make([]int, len(offsets))
	for i, offset := range offsets {
		id := claimedAhead(s, api, due, fmt.Sprint(receiver.URL, "/", i))
		clients.Go(func() {
			<-time.After(time.Until(due.Add(offset)))
			statuses[i] = api.Do("DELETE", "/tasks/"+id, "").Status
		})
	}
	clients.Wait()
	s.Expect(statuses).To(And(ContainElements(204, 409), HaveEach(BeElementOf(204, 409))), "both sides of the race were reached")
	var refused []OmegaMatcher
	for i, status := range statuses {
		if status == http.StatusConflict {
			refused = append(refused, HaveField("Path", fmt.Sprint("/", i)))
		}
	}
	receiver.Await(len(refused))
	s.Pass(rig.In(0))
	s.Expect(receiver.Arrivals()).To(ConsistOf(refused))
}

func TestDeleteThatTheSendOvertakesIsRefusedEvenOnceTheTaskIsDone(t *testing.T) {
	s := space(t)
	s.Operator("--claim-ahead=1h")
	asking, sent := make(chan struct{}, 8), make(chan struct{})
	api := watchedREST(s, func(r *http.Request) bool {
		if r.Method == http.MethodPatch {
			asking <- struct{}{}
			<-sent
		}
		return true
	})
	// The sidecar waits only 5 s for a write, which is too short to wait for a real send. So the test
	// records the attempt, as the holder would.
	id := claimedAhead(s, api, rig.In(110*time.Second), rig.NewReceiver(t).URL)
	go func() {
		defer close(sent)
		<-asking
		task := s.Get(id)
		task.Status = lifecycle.Policy{}.Finish(lifecycle.NewTask(task), task.Status.Claim.ID, &outcome.Outcome{Class: outcome.Done}, time.Now()).Status
		s.Expect(s.Tasks.UpdateStatus(t.Context(), task, metav1.UpdateOptions{})).NotTo(BeNil())
	}()
	s.Expect(api.Do("DELETE", "/tasks/"+id, "")).To(rig.Refuse(409, "has made an attempt", "may have been sent"))
	s.Expect(s.Get(id).Status.State).To(Equal(done))
}

func TestWaitingForAHolderThatHasDiedEndsAndHoldsUpNoOtherWrite(t *testing.T) {
	const waiters = 40 // more than the write queue has places
	s := space(t)
	operator, api, url := s.Operator("--claim-ahead=1h"), s.REST(), rig.NewReceiver(t).URL
	id := claimedAhead(s, api, rig.In(110*time.Second), url)
	operator.Kill()

	replies := make(chan rig.Reply, waiters)
	for range waiters {
		go func() { replies <- api.Do("DELETE", "/tasks/"+id, "") }()
	}
	s.Eventually(func() map[string]string { return s.Get(id).Annotations }).Should(HaveKey(v1alpha1.AnnotationUnclaim))
	api.New(webhookOrder)
	s.Expect(replies).To(BeEmpty())
	for range waiters {
		s.Eventually(replies).Should(Receive(rig.Refuse(409, "has not given the claim back", "kubectl")))
	}
	s.Expect(s.Get(id).Status.State).To(Equal(inProgress))
}

func TestSidecarThatDiesHalfWayLeavesTheTaskScheduled(t *testing.T) {
	s := space(t)
	s.Operator("--claim-ahead=1h")
	deleting := make(chan struct{}, 64)
	api := watchedREST(s, func(r *http.Request) bool {
		if r.Method == http.MethodDelete {
			deleting <- struct{}{}
		}
		return r.Method != http.MethodDelete
	})
	receiver, due := rig.NewReceiver(t), rig.In(20*time.Second)
	id := claimedAhead(s, api, due, receiver.URL)
	first := s.Get(id).Status.Claim.ID
	go func() {
		if reply, err := api.Client.Do(rig.Must(http.NewRequestWithContext(t.Context(), http.MethodDelete, api.URL+"/tasks/"+id, nil))); err == nil {
			_ = reply.Body.Close()
		}
	}()
	s.Eventually(deleting).Should(Receive(), "the claim has been given back")
	api.Kill()

	s.AwaitStatus(id, HaveField("Claim", HaveValue(HaveField("ID", Not(Equal(first))))))
	s.Expect(s.Await(id, done).Status).To(And(HaveField("Attempts", BeEquivalentTo(1)), HaveField("StartTime.Time", BeTemporally("==", due))),
		"it was claimed ahead again")
	s.Expect(receiver.Only().At).To(BeTemporally(">=", due))
}
