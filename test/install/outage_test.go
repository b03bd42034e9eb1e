//go:build e2e

package install

import (
	"errors"
	"flag"
	"fmt"
	"strings"
	"syscall"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/test/rig"
)

var outage = flag.Duration("outage", 20*time.Second, "how long the API server is away before a new Task is timed; the lease lasts 15s")

// resultOutlastsOutage has the API server away for longer than the lease, and than the 40 s after
// which an attempt with the default timeout counts as interrupted.
func resultOutlastsOutage(standbyWins bool) func(*rig.Space, deployed) {
	return func(s *rig.Space, d deployed) {
		leader, standby := d.leader(s), d.standby(s)
		answer, open := rig.Gate()
		receivers := map[string]*rig.Receiver{"retried": rig.NewReceiver(s.T, answer), "once": rig.NewReceiver(s.T, answer)}
		once := rig.Webhook("once", rig.In(0), receivers["once"].URL)
		once.Spec.Retry.MaxAttempts = 1
		s.Create(once)
		s.Create(rig.Webhook("retried", rig.In(0), receivers["retried"].URL))
		for _, receiver := range receivers {
			receiver.Await(1)
		}

		mendLeader, mendStandby := leader.link.Cut(), standby.link.Cut()
		open()
		s.Consistently(func() error { return errors.Join(leader.alive(), standby.alive()) }, 45*time.Second, time.Second).Should(Succeed())
		leader.Await(s.T, "lost the lease")

		if standbyWins {
			mendStandby()
			standby.Await(s.T, "running Tasks")
			mendLeader()
		} else {
			mendLeader()
			leader.Await(s.T, `(?s)lost the lease.*running Tasks`)
			mendStandby()
		}
		for name, receiver := range receivers {
			expectSentOnce(s, name, receiver)
		}

		// Whichever lost is a standby that can still take over.
		winner, loser := leader, standby
		if standbyWins {
			winner, loser = standby, leader
		}
		terms := strings.Count(loser.Output(), "running Tasks")
		s.Expect(terms).To(Equal(strings.Count(loser.Output(), "lost the lease")))
		winner.Signal(syscall.SIGTERM)
		s.Expect(winner.Wait(s.T)).To(BeZero())
		s.Pass(rig.In(0))
	}
}

// sendsAfterOutage logs how soon, and leaves that unjudged, as the machine may be busy.
func sendsAfterOutage(elect bool) func(*rig.Space, deployed) {
	return func(s *rig.Space, d deployed) {
		operator, receiver := d.leader(s, fmt.Sprint("--leader-elect=", elect)), rig.NewReceiver(s.T)
		mend := operator.link.Cut()
		s.Consistently(operator.alive, *outage, time.Second).Should(Succeed())
		mend()
		back := time.Now()
		s.Create(rig.Webhook("a", rig.In(0), receiver.URL))
		expectSentOnce(s, "a", receiver)
		s.T.Logf("sent %v after an outage of %v", receiver.Only().At.Sub(back).Round(time.Millisecond), *outage)
	}
}

func startsDuringOutage(s *rig.Space, d deployed) {
	link := rig.NewProxy(s.T, d.kubeconfig)
	mend := link.Cut()
	operator := d.operatorBehind(link, s)
	operator.Await(s.T, "the control plane is away")
	s.Eventually(operator.alive).Should(Succeed())
	s.Consistently(func(g Gomega) {
		g.Expect(operator.alive()).To(Succeed())
		g.Expect(operator.ready()).To(MatchError(ContainSubstring("500")))
	}, 16*time.Second, time.Second).Should(Succeed(), "for longer than a lease")

	mend()
	s.Eventually(operator.ready).Should(Succeed())
	s.Pass(rig.In(0))
}
