package property

import (
	"net/http"
	"reflect"
	"slices"
	"strconv"
	"time"

	"pgregory.net/rapid"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/crontask"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/outcome"
	"github.com/tasker-operator/tasker/internal/timeutil"
)

// These are the operator's.
const (
	leaseLength  = 15 * time.Second
	sendValidity = 6 * time.Second
	// interruptAfter is how long a new leader leaves an old one to record its attempts.
	interruptAfter = 5 * time.Second
)

// fleet is the operators, and their lease.
type fleet struct {
	flags   lifecycle.Policy
	elected bool
	// leader renews the lease. It is nil after a fault, until the next election.
	leader *process
	// acting is every operator that thinks that it leads: the leader, those that have stalled, and rivals.
	acting  []*process
	holders []*holder
	// starts is when each operator began to act.
	starts []time.Time
	// lease is the latest term. Another can begin at leaseFree.
	lease     lifecycle.Lease
	leaseFree time.Time
}

// process is one operator.
type process struct{ policy lifecycle.Policy }

// holder is an attempt in flight.
type holder struct {
	operator *process
	stored   *storedTask
	claimed  *v1alpha1.Task
	ahead    bool
	acted    bool
	// destination is the one that it was claimed under, and then the one that was applied to its request.
	destination string
}

func (w *world) start() *process {
	p := &process{policy: w.flags}
	p.policy.UpSince = w.now
	w.acting, w.starts = append(w.acting, p), append(w.starts, w.now)
	return p
}

// elect waits for the lease to run out, and gives it to a new operator. It does nothing while there is a leader.
func (w *world) elect(*rapid.T) {
	if w.leader != nil {
		return
	}
	w.setClock(timeutil.Later(w.now, w.leaseFree))
	w.leader = w.start()
	if w.elected {
		w.lease = lifecycle.Lease{ClaimLease: v1alpha1.ClaimLease{Name: "tasker", Term: w.lease.Term + 1}, PreviousEnd: w.lease.ValidUntil}
		w.leader.policy.LeaderSince = w.now
		w.renew()
	}
}

func (w *world) renew() {
	if w.leader != nil && w.elected {
		w.lease.ValidUntil, w.leaseFree = w.now.Add(sendValidity), w.now.Add(leaseLength)
		w.leader.policy.Lease = w.lease
	}
}

func (w *world) fault(t *rapid.T) {
	if len(w.acting) == 0 {
		return
	}
	p := oneOf(t, "operator", w.acting)
	switch pick(t, "fault", "crash", "stall", "crash", "stall", "lose the lease", "stop", "rival") {
	case "crash":
		w.standDown(p)
		w.holders = slices.DeleteFunc(w.holders, func(h *holder) bool { return h.operator == p })
	case "stall": // it renews nothing, and does not know
		if p == w.leader {
			w.leader = nil
		}
	case "lose the lease": // it goes on recording
		w.standDown(p)
	case "stop": // it releases the lease, and leaves its claims to the next leader
		if p == w.leader {
			w.lease.ValidUntil, w.leaseFree = w.latest, w.latest
		}
		w.standDown(p)
		w.holders = slices.DeleteFunc(w.holders, func(h *holder) bool { return h.operator == p && !h.acted })
	case "rival":
		w.start()
	}
}

// pauseHolder stalls the operator of an attempt until the attempt's time, or for much longer. Another may take over meanwhile.
func (w *world) pauseHolder(t *rapid.T) {
	if len(w.holders) == 0 {
		return
	}
	h := oneOf(t, "holder", w.holders)
	if h.operator == w.leader {
		w.leader = nil
	}
	w.setClock(timeutil.Later(w.now, h.claimed.Status.Claim.StartTime.Add(pick(t, "past its time", 0, 4*time.Second, time.Minute))))
	if pick(t, "is succeeded", false, true) && w.leader == nil {
		w.elect(t)
		w.setClock(w.now.Add(interruptAfter))
		w.work(t)
	}
	w.proceed(h)
}

func (w *world) standDown(p *process) {
	w.acting = slices.DeleteFunc(w.acting, func(other *process) bool { return other == p })
	if p == w.leader {
		w.leader = nil
	}
}

// policyOf is what an operator judges a Task by, if its cache has this version of the CronTask.
func (w *world) policyOf(p *process, task *v1alpha1.Task, cronTask *v1alpha1.CronTask) lifecycle.Policy {
	policy := p.policy
	policy.Destination = w.destinationOf(task)
	policy.NotAdmitted = crontask.NeedsAdmission(record(task)) && !w.cronRules(p, cronTask).Admits(record(task), w.now)
	if crontask.WasClaimedAhead(record(task)) { // a change stops such a claim only while the watch is current
		policy.Listing = crontask.ListingOf(w.cron.current(), record(task))
	}
	return policy
}

func (w *world) currentPolicy(p *process, task *v1alpha1.Task) lifecycle.Policy {
	return w.policyOf(p, task, w.cron.current())
}

// reconcileOne has any operator look at any Task, through caches that may lag. It claims as early as it may, as in a burst.
func (w *world) reconcileOne(t *rapid.T) {
	if len(w.acting) == 0 || len(w.tasks) == 0 {
		return
	}
	p, stored, cronTask := oneOf(t, "operator", w.acting), oneOf(t, "task", w.tasks), w.cron.current()
	if cronTask != nil {
		cronTask = stale(t, w.cron.versions)
	}
	seen := stale(t, stored.versions)
	before, policy := seen.DeepCopy(), w.policyOf(p, seen, cronTask)
	step := policy.Next(record(seen), w.now)
	if step.Action == lifecycle.Attempt || step.Action == lifecycle.ClaimAhead {
		policy.Claim(record(seen), step, "unstored", lifecycle.MinAllowance, w.now)
	}
	w.must(reflect.DeepEqual(seen, before), "the rules wrote to a cached Task")
	if seen == stored.current() { // else the version check refuses the write
		w.act(p, stored, policy, step)
	}
}

// act stores what a step calls for.
func (w *world) act(p *process, stored *storedTask, policy lifecycle.Policy, step lifecycle.Step) {
	task := stored.current()
	if w.holds(p, task) {
		return
	}
	if step.Change != nil && task.Status.State == v1alpha1.StateInProgress {
		inherited := step.Change.Status.Run == task.Status.Run && step.Change.Status.Attempts < task.Status.Attempts
		w.reached.note(inheritedClaim, inherited)
		w.reached.note(interruptedAttempt, !inherited)
	}
	if step.Action != lifecycle.Attempt && step.Action != lifecycle.ClaimAhead {
		w.store(stored, step.Change)
		w.must(policy.Next(record(stored.current()), w.now).Change == nil, "a write calls for another")
		w.explainWait(p, stored)
		return
	}
	if w.cron != nil && !w.confirm(p, task, step) {
		return
	}
	w.store(stored, policy.Claim(record(task), step, strconv.Itoa(w.writes), lifecycle.MinAllowance, w.now))
	w.judgeClaim(stored.current(), step)
	w.holders = append(w.holders, &holder{
		operator: p, stored: stored, claimed: stored.current(), ahead: step.Action == lifecycle.ClaimAhead, destination: w.destination.Name,
	})
}

func (w *world) holds(p *process, task metav1.Object) bool {
	return slices.ContainsFunc(w.holders, func(h *holder) bool { return h.operator == p && h.claimed.UID == task.GetUID() })
}

func (w *world) proceedOne(t *rapid.T) {
	if len(w.holders) > 0 {
		w.proceed(oneOf(t, "holder", w.holders))
	}
}

// proceed moves a holder on by one phase, unless it waits for its time.
func (w *world) proceed(h *holder) {
	claim, task := h.claimed.Status.Claim, h.stored.current()
	policy := w.currentPolicy(h.operator, task)
	switch {
	case h.acted:
		w.record(h, policy)
	case !w.stillWanted(h, policy):
		w.store(h.stored, policy.Unclaim(record(task), claim.ID, w.now))
	case h.ahead && !lifecycle.MayStart(record(h.claimed), w.now) && w.now.Before(claim.StartTime.Time): // a timer may fire early
		return
	case !lifecycle.MayStart(record(h.claimed), w.now):
		w.store(h.stored, policy.Unclaim(record(task), claim.ID, w.now))
	case !policy.Lease.Covers(claim, w.now):
		w.reached.note(claimPastItsTerm, true)
		w.store(h.stored, policy.Unclaim(record(task), claim.ID, w.now))
	default:
		w.receive(h)
		h.acted = true
		return
	}
	w.holders = slices.DeleteFunc(w.holders, func(other *holder) bool { return other == h })
}

// stillWanted is the executor's last look. It takes no notice of an edit of the Task, as the watch may lag.
func (w *world) stillWanted(h *holder, policy lifecycle.Policy) bool {
	if policy.Destination.Blocks() {
		return false
	}
	if !h.ahead {
		return true
	}
	return slices.Contains(w.acting, h.operator) && !policy.WaitsOutOutage(record(h.claimed)) && !policy.NotAdmitted
}

func (w *world) record(h *holder, policy lifecycle.Policy) {
	answers := map[int]*outcome.Outcome{http.StatusOK: success, http.StatusServiceUnavailable: unavailable, http.StatusNotFound: notFound}
	task, result := h.stored.current(), *answers[pick(w.t, "answer", 200, 503, 503, 404)]
	result.Destination = h.destination
	change := policy.Finish(record(task), h.claimed.Status.Claim.ID, &result, w.now)
	if change == nil {
		w.reached.note(lateOutcome, true)
		return
	}
	w.must(task.Status.Run == h.claimed.Status.Run && task.Status.Attempts == h.claimed.Status.Attempts, "an outcome went to another attempt")
	ledger := w.ledger(task)
	ledger.succeeded, ledger.refused = result.Class == outcome.Done, result.Class == outcome.Permanent
	w.store(h.stored, change)
}

// work has the leader do all that is due now, with current caches.
func (w *world) work(t *rapid.T) {
	w.elect(t)
	for round, before := 0, -1; before != w.writes; round++ {
		w.must(round < 50, "the operator never comes to rest")
		before = w.writes
		if w.cron != nil {
			w.pruneHistory()
			w.stepCronTask(w.leader)
		}
		for _, stored := range w.tasks {
			policy := w.currentPolicy(w.leader, stored.current())
			step := policy.Next(record(stored.current()), w.now)
			awaitsTurn := step.Probe && step.Action == lifecycle.Attempt && !pick(t, "its turn to probe", true, false)
			if awaitsTurn || step.Action == lifecycle.ClaimAhead && w.now.Before(step.ClaimAt) {
				step.Action = lifecycle.Wait
			}
			w.act(w.leader, stored, policy, step)
		}
		w.proceedAll(w.leader)
		w.proceedAll(w.leader) // to record what has just been sent
	}
	if w.cron != nil {
		w.noteOwedOccurrences()
	}
}

func (w *world) proceedAll(p *process) {
	for _, h := range slices.Clone(w.holders) {
		if h.operator == p {
			w.proceed(h)
		}
	}
}

// crashAll leaves no operator.
func (w *world) crashAll() {
	w.leader, w.acting, w.holders = nil, nil, nil
}
