//go:build e2e

package e2e

import (
	"fmt"
	"net/http"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/test/rig"
)

// expectEachSentOnce waits for every Task to be done at its first attempt.
func expectEachSentOnce(s *rig.Space, receiver *rig.Receiver) {
	s.T.Helper()
	s.Eventually(s.List).WithPolling(200 * time.Millisecond).Should(HaveEach(HaveField("Status.State", done)))
	var sent []OmegaMatcher
	for _, task := range s.List() {
		s.Expect(task.Status).To(And(HaveField("Attempts", BeEquivalentTo(1)), HaveField("History", HaveLen(1))), task.Name)
		sent = append(sent, And(HaveField("ID()", task.Status.WebhookID), HaveField("At", BeTemporally(">=", lifecycle.Due(&task)))))
	}
	s.Expect(receiver.Arrivals()).To(ConsistOf(sent))
}

// inLaterTerm matches a status that is claimed ahead in a later term than task's.
func inLaterTerm(task *v1alpha1.Task) OmegaMatcher {
	return HaveField("Claim", HaveValue(HaveField("Lease", HaveValue(HaveField("Term", BeNumerically(">", task.Status.Claim.Lease.Term))))))
}

func TestNewLeaderInheritsClaims(t *testing.T) {
	t.Parallel()
	for name, fault := range map[string]func(leader *rig.Process, link *rig.Proxy){
		"killed":          func(leader *rig.Process, _ *rig.Proxy) { leader.Kill() },
		"paused":          func(leader *rig.Process, _ *rig.Proxy) { leader.Signal(syscall.SIGSTOP) },
		"cut off":         func(_ *rig.Process, link *rig.Proxy) { link.Cut() },
		"rolling restart": func(leader *rig.Process, _ *rig.Proxy) { leader.Signal(syscall.SIGTERM) },
	} {
		t.Run(name, func(t *testing.T) {
			s, receiver := space(t), rig.NewReceiver(t)
			link := rig.NewProxy(t, s.Cluster.Kubeconfig)
			leader := s.Operator("--leader-elect", "--claim-ahead=1h", "--kubeconfig", link.Kubeconfig)
			s.StartOperator("--leader-elect", "--claim-ahead=1h")
			// The soon ones fall due when the old leader may no longer send but does not know that it has lost
			// the lease. The later ones fall due under the new leader.
			api, onset := s.REST(), rig.In(5*time.Second)
			for i := range 3 {
				s.Create(rig.Webhook(fmt.Sprint("soon-", i), onset.Add(9*time.Second), receiver.URL))
				s.Create(rig.Webhook(fmt.Sprint("later-", i), onset.Add(25*time.Second), receiver.URL))
			}
			s.Create(rig.Webhook("cancelled", rig.In(30*time.Minute), receiver.URL))
			s.Eventually(s.List).Should(HaveEach(HaveField("Status.State", inProgress)))
			before := s.Get("cancelled")
			<-time.After(time.Until(onset))
			fault(leader, link)

			s.AwaitStatus("cancelled", inLaterTerm(before))
			leader.Signal(syscall.SIGCONT)
			s.Expect(api.Do("DELETE", "/tasks/cancelled", "").Status).To(Equal(http.StatusNoContent))
			expectEachSentOnce(s, receiver)
		})
	}
}

func TestLocalModeInheritsItsClaimsAfterAKill(t *testing.T) {
	t.Parallel()
	dir, receiver := t.TempDir(), rig.NewReceiver(t)
	start := func() *rig.REST {
		cmd := bare(dir)
		cmd.Args = append(cmd.Args, "--claim-ahead=1h")
		return rig.AwaitREST(t, rig.Start(t, cmd))
	}
	api := start()
	s, due := rig.ClusterIn(t, filepath.Join(dir, "tasks.db.d"), api.Process).Space(t, "default"), rig.In(20*time.Second)
	for range 3 {
		s.Expect(s.Get(claimedAhead(s, api, due, receiver.URL)).Spec.ClaimAheadSeconds).To(HaveValue(BeEquivalentTo(120)))
	}
	child := childOf(api.Process)
	api.Kill()
	s.Eventually(running).WithArguments(child).Should(BeFalse())
	start()
	expectEachSentOnce(s, receiver)
}

func TestClaimAheadOfZeroClaimsEveryTaskAtItsTime(t *testing.T) {
	s, receiver := space(t), rig.NewReceiver(t)
	s.Operator("--claim-ahead=0")
	due := rig.In(4 * time.Second)
	for i := range 20 {
		task := rig.Webhook(fmt.Sprint("burst-", i), due, receiver.URL)
		task.Spec.ClaimAheadSeconds = new(int32(120))
		s.Create(task)
	}
	expectEachSentOnce(s, receiver)
	s.Expect(s.List()).To(HaveEach(HaveField("Status.StartTime.Time", BeTemporally(">", due))), "a claim that is made ahead starts at the Task's time")
}
