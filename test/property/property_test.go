package property

import (
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/timeutil"
	"github.com/tasker-operator/tasker/test/seeded"
)

// situation is something that some history has to reach, or a promise about it was never checked.
type situation string

const (
	repeatedRequest    situation = "a request is repeated"
	laterRun           situation = "a later run is sent"
	inheritedClaim     situation = "a leader inherits a claim"
	claimPastItsTerm   situation = "a holder's term ends before its claim's time"
	interruptedAttempt situation = "an attempt is interrupted"
	lateOutcome        situation = "an outcome comes after the Task has moved on"
	resentAttempt      situation = "a resend leads to an attempt"

	probed                     situation = "a Task probes an outage"
	releasedByDestination      situation = "a Task that was held back leaves"
	waitsForDeletedDestination situation = "a Task that was held back outlasts its Destination"
	gaveUpOnDestination        situation = "a Task gives up on its Destination"

	changedUnderDeadClaim situation = "a CronTask is changed while a dead leader's claim stands"
	owedAcrossEdit        situation = "an occurrence has to run although its CronTask was edited"
	latestAfterDowntime   situation = "the latest of several missed occurrences has to run"
	skippedForOverlap     situation = "Forbid skips an occurrence"
	ranByHandUnderForbid  situation = "a CronTask with Forbid is run by hand"
)

// situations counts how often each was reached.
type situations map[situation]int

func (s situations) note(what situation, reached bool) {
	if reached {
		s[what]++
	}
}

func (s situations) require(t *testing.T, wanted ...situation) {
	t.Helper()
	for _, what := range wanted {
		t.Logf("%6d times: %s", s[what], what)
		if s[what] == 0 {
			t.Errorf("no history reached this, so it was not checked: %s", what)
		}
	}
}

func TestPromisesHoldWhateverHappens(t *testing.T) {
	seeded.Rapid()
	reached := situations{}
	rapid.Check(t, func(t *rapid.T) {
		w := newWorld(t, reached, noon.Add(-pick(t, "until due", 2*time.Second, 20*time.Second)))
		task := newTask()
		task.Spec.Webhook.TimeoutSeconds = 3
		task.Spec.Retry.MaxAttempts = pick[int32](t, "maxAttempts", 2, 1, 3, 4)
		task.Spec.StartingDeadlineSeconds = pick(t, "deadline", nil, nil, nil, new(int32(5)))
		task.Spec.ClaimAheadSeconds = pick(t, "claimAheadSeconds", new(int32(120)), nil)
		w.create(task)
		actions := map[string]func(*rapid.T){
			"tick": w.tick, "tick to a claim": w.tickToClaim, "edit": w.editTask, "run again": w.runAgain,
			"fault": w.fault, "pause": w.pauseHolder, "elect": w.elect, "work": w.work,
			"reconcile": w.reconcileOne, "reconcile again": w.reconcileOne, "proceed": w.proceedOne, "proceed again": w.proceedOne,
		}
		if pick(t, "has a Destination", false, true) {
			w.changeDestination(t)
			actions["change the Destination"] = w.changeDestination
		}
		t.Repeat(actions)
		w.finishTask(t)
	})
	reached.require(t, repeatedRequest, laterRun, inheritedClaim, claimPastItsTerm, interruptedAttempt, lateOutcome, resentAttempt,
		probed, releasedByDestination, waitsForDeletedDestination, gaveUpOnDestination)
}

func TestPromisesHoldForOccurrencesWhateverHappens(t *testing.T) {
	seeded.Rapid()
	reached := situations{}
	rapid.Check(t, func(t *rapid.T) {
		w := newWorld(t, reached, noon.Add(-3*time.Second))
		w.createCronTask(t)
		actions := map[string]func(*rapid.T){
			"tick": w.tickTowardsOccurrence, "tick again": w.tickTowardsOccurrence, "tick to a claim": w.tickToClaim,
			"edit": w.editCronTask, "fault": w.fault, "pause": w.pauseHolder, "elect": w.elect,
			"work": w.work, "step": w.stepCronTaskOnce, "reconcile": w.reconcileOne, "proceed": w.proceedOne,
		}
		if pick(t, "is run by hand", false, true) {
			actions["run by hand"] = w.runByHand
		}
		if pick(t, "has a Destination", false, false, true) {
			actions["change the Destination"] = w.changeDestination
		}
		t.Repeat(actions)
		w.finishCronTask(t)
	})
	reached.require(t, repeatedRequest, inheritedClaim, claimPastItsTerm, interruptedAttempt, releasedByDestination,
		changedUnderDeadClaim, owedAcrossEdit, latestAfterDowntime, skippedForOverlap, ranByHandUnderForbid)
}

func (w *world) tick(t *rapid.T) {
	w.setClock(w.latest.Add(pick(t, "step",
		2*time.Second, 9*time.Second, 300*time.Millisecond, time.Minute, time.Nanosecond, -time.Nanosecond, -4*time.Second)))
}

// tickToClaim has a holder wake at the time of its claim, or just before.
func (w *world) tickToClaim(t *rapid.T) {
	if len(w.holders) > 0 {
		h := oneOf(t, "holder", w.holders)
		w.setClock(timeutil.Later(w.now, h.claimed.Status.Claim.StartTime.Add(-pick(t, "before", 0, 0, time.Nanosecond))))
		w.proceed(h)
	}
}

// tickTowardsOccurrence stops the clock around the times of the schedule, where the races are.
func (w *world) tickTowardsOccurrence(t *rapid.T) {
	offset := pick(t, "from the next time", -3*time.Second, 0, -50*time.Millisecond, -1500*time.Millisecond, 2*time.Second, 45*time.Second)
	w.setClock(timeutil.Later(w.now.Add(time.Millisecond), w.now.Truncate(cronPeriod).Add(cronPeriod+offset)))
}

// editTask changes the spec where the CRD's freeze would let it.
func (w *world) editTask(t *rapid.T) {
	stored := w.tasks[0]
	task := stored.current().DeepCopy()
	spec, status, ledger := &task.Spec, &task.Status, w.ledger(task)
	nextRun := spec.Run > status.Run
	switch pick(t, "edit", "time", "resend", "body", "suspend", "raise", "lower") {
	case "time":
		if !nextRun && status.State != v1alpha1.StateTodo && (status.State != v1alpha1.StateFailed || status.Attempts > 0) {
			return
		}
		spec.ExecutionTime = w.now.Add(time.Duration(rapid.Int64Range(-5e9, 20e9).Draw(t, "from now"))).Format(time.RFC3339Nano)
	case "resend":
		spec.Resend = lifecycle.NextResend(record(task))
		ledger.attemptsAtResend, ledger.refused = status.Attempts, false
		ledger.resendOwed = ledger.resendOwed || spec.Run == status.Run && stalled(task)
	case "body":
		if !nextRun && status.Attempts > 0 {
			return
		}
		spec.Webhook.Body += "x"
	case "suspend":
		spec.Suspend = !spec.Suspend
	case "raise":
		spec.Run++
	case "lower":
		spec.Run = max(1, spec.Run-1)
		ledger.resendOwed = ledger.resendOwed && spec.Run == status.Run
	}
	task.Generation++
	stored.versions = append(stored.versions, task)
}

// runAgain gives a Task that has finished a new run, so that the rest of a history is not idle.
func (w *world) runAgain(t *rapid.T) {
	stored := w.tasks[0]
	if task := stored.current().DeepCopy(); task.Status.State.Finished() {
		at := w.now.Add(pick(t, "from now", 20*time.Second, 2*time.Second, 8*time.Second))
		edit(task, func(s *v1alpha1.TaskSpec) {
			s.Run, s.ExecutionTime, s.Suspend = task.Status.Run+1, at.Format(time.RFC3339Nano), false
		})
		stored.versions = append(stored.versions, task)
	}
}

// finishTask lifts every suspend, and has leaders that always crash see the Task out. The Destination may never work again.
func (w *world) finishTask(t *rapid.T) {
	stored := w.tasks[0]
	resumed := stored.current().DeepCopy()
	edit(resumed, func(s *v1alpha1.TaskSpec) { s.Suspend = false })
	stored.versions = append(stored.versions, resumed)
	if w.destination.Suspended() {
		w.destination = workingDestination()
	}
	w.crashAll()
	w.elect(t)
	for range 60 {
		policy := w.currentPolicy(w.leader, stored.current())
		step := policy.Next(record(stored.current()), w.now)
		w.act(w.leader, stored, policy, step)
		switch task := stored.current(); {
		case len(w.holders) > 0:
			w.crashAll()
			w.elect(t)
		case step.Action == lifecycle.Wait:
			w.setClock(step.At)
		case !step.ChangeAt.IsZero():
			w.setClock(step.ChangeAt.Add(time.Nanosecond))
		case step.Change == nil:
			w.must(task.Status.State.Finished() && task.Status.Run >= task.Spec.Run, "promise 2: at rest as %+v", task.Status)
			w.must(!w.ledger(task).resendOwed, "promise 3: a resend led to nothing")
			return
		}
	}
	w.must(false, "promise 2: the Task never ends")
}
