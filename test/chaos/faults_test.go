//go:build e2e

package chaos

import (
	"context"
	"math/rand/v2"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/tasker-operator/tasker/test/rig"
)

const (
	// pauseLength is past the lease of 15 s and the standby's next try.
	pauseLength = 18 * time.Second
	rivalLength = 12 * time.Second
	// rivalLead is how far ahead a rival claims, so that it dies with claims that a change can still come before.
	rivalLead = 5 * time.Second
	// outageLength is past the lease too.
	outageLength = 18 * time.Second

	// intoBacklog is how long a leader works before a fault meets it.
	intoBacklog = 300 * time.Millisecond

	slowLength = 10 * time.Second
	slowReply  = 1300 * time.Millisecond
)

// operators is a leader and a standby, each restarted when it ends, as a Deployment's would be.
type operators struct {
	space    *rig.Space
	plan     plan
	replicas [2]atomic.Pointer[rig.Process]
	// link is the operators' way to the API server. The users have their own, and so go on making changes.
	link *rig.Proxy
	// slowed counts the spells of slow replies that have not ended.
	slowed atomic.Int32
	// paused holds the processes that are stopped now.
	paused  sync.Map
	lasting sync.WaitGroup
	// sidecars stand beside the operators, and have their own way to the API server.
	sidecars [2]*sidecar
	// breaks and rivals become those of the timeline.
	breaks, rivals spanLog
}

func startOperators(s *rig.Space, p plan) *operators {
	o := &operators{space: s, plan: p, link: rig.NewProxy(s.T, s.Cluster.Kubeconfig), sidecars: startSidecars(s)}
	ctx, cancel := context.WithCancel(context.Background())
	var supervisor sync.WaitGroup
	o.restartEnded()
	supervisor.Go(func() {
		for poll := time.Tick(500 * time.Millisecond); ctx.Err() == nil; <-poll {
			o.restartEnded()
		}
	})
	s.T.Cleanup(func() {
		cancel()
		supervisor.Wait()
	})
	for range p.unelected {
		o.start().Await(s.T, "running Tasks")
	}
	return o
}

func (o *operators) restartEnded() {
	for i := range o.replicas {
		if p := o.replicas[i].Load(); (p == nil || p.Exited()) && o.space.T.Context().Err() == nil {
			o.replicas[i].Store(o.start("--leader-elect"))
		}
	}
}

func (o *operators) start(args ...string) *rig.Process {
	cmd := o.space.OperatorCommand(append(args, "--kubeconfig", o.link.Kubeconfig)...)
	cmd.Path = o.plan.program
	return rig.Start(o.space.T, cmd)
}

// leader waits until a replica runs Tasks, so that no fault is wasted on one that does nothing.
func (o *operators) leader() *rig.Process {
	for deadline, poll := time.Now().Add(rig.Patience), time.Tick(50*time.Millisecond); time.Now().Before(deadline); <-poll {
		for i := range o.replicas {
			p := o.replicas[i].Load()
			if _, paused := o.paused.Load(p); !paused && !p.Exited() && leads(p) {
				<-time.After(intoBacklog)
				return p
			}
		}
	}
	o.space.T.Error("no operator became the leader")
	return o.replicas[0].Load()
}

// leads goes by the later of two log lines, as a leader can become a standby and then lead again.
func leads(p *rig.Process) bool {
	log := p.Output()
	return strings.LastIndex(log, "running Tasks") > strings.LastIndex(log, "lost the lease")
}

// later ends a lasting fault, while others go on being caused.
func (o *operators) later(delay time.Duration, ends ...func()) {
	o.lasting.Go(func() {
		<-time.After(delay)
		for _, end := range ends {
			end()
		}
	})
}

// calm waits for the lasting faults to end.
func (o *operators) calm() { o.lasting.Wait() }

func (o *operators) kill() {
	p := o.leader()
	defer o.breaks.begin()()
	p.Kill()
}

func (o *operators) terminate() {
	p := o.leader()
	endBreak := o.breaks.begin()
	p.Signal(syscall.SIGTERM)
	o.later(0, func() { p.Wait(o.space.T) }, endBreak)
}

func (o *operators) pause() {
	p := o.leader()
	endBreak := o.breaks.begin()
	o.paused.Store(p, true)
	p.Signal(syscall.SIGSTOP)
	o.later(pauseLength, func() {
		p.Signal(syscall.SIGCONT)
		o.paused.Delete(p)
	}, endBreak)
}

func (o *operators) double() {
	o.leader()
	from := time.Now()
	o.later(rivalLength, o.start("--claim-ahead", rivalLead.String()).Kill, func() {
		claimsEnd := time.Now().Add(rivalLead)
		o.breaks.add(from, claimsEnd)
		o.rivals.add(from, claimsEnd)
	})
}

func (o *operators) killControlPlane() {
	o.leader()
	defer o.breaks.begin()()
	o.space.Cluster.Kill()
	o.space.Cluster.Restart(o.space.T)
}

func (o *operators) outage() {
	o.leader()
	endBreak := o.breaks.begin()
	o.later(outageLength, o.link.Cut(), endBreak)
}

func (o *operators) slowReplies() {
	o.leader()
	o.slowed.Add(1)
	o.link.Slow(slowReply)
	o.later(slowLength, func() {
		if o.slowed.Add(-1) == 0 {
			o.link.Slow(0)
		}
	})
}

// dealFaults deals from shuffled decks, so that every kind comes as often as any other. Every third fault also kills a sidecar.
func dealFaults(count int, random *rand.Rand) (faults []func(*operators)) {
	deck := []func(*operators){
		(*operators).kill, (*operators).terminate, (*operators).pause, (*operators).double,
		(*operators).killControlPlane, (*operators).outage, (*operators).slowReplies,
	}
	for len(faults) < count {
		random.Shuffle(len(deck), func(i, j int) { deck[i], deck[j] = deck[j], deck[i] })
		faults = append(faults, deck...)
	}
	for i := 2; i < count; i += 3 {
		fault := faults[i]
		faults[i] = func(o *operators) {
			o.lasting.Go(o.sidecars[i%2].killAndRestart)
			fault(o)
		}
	}
	return faults[:count]
}
