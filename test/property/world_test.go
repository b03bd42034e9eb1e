package property

import (
	"fmt"
	"slices"
	"time"

	"pgregory.net/rapid"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/action"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/timeutil"
)

// world is an API server with its Tasks, a receiver, and operators that read late, stall and crash. It stands in
// for the controllers and the executor, and leaves to the rules every decision that they leave to them.
type world struct {
	t       *rapid.T
	reached situations
	// now may step back from latest, but by less than the margin that guards a paused holder.
	now, latest time.Time

	tasks []*storedTask
	// writes counts the versions of all objects.
	writes int
	// destination applies to every Task. It is the zero value while there is none.
	destination lifecycle.Destination
	// cron is nil in a world without a CronTask.
	cron *storedCron

	fleet
	// runs outlives the Tasks, as the receiver's memory does.
	runs map[runKey]*runLedger
}

// storedTask is one Task, and what its users were told.
type storedTask struct {
	// versions is every state that it has been stored in. A cache may show any of them.
	versions []*v1alpha1.Task
	// began is when it was first sent, and ended when it finished or was deleted.
	began, ended time.Time
}

func (s *storedTask) current() *v1alpha1.Task { return s.versions[len(s.versions)-1] }

type runKey struct {
	task string
	run  int32
}

// runLedger is what has happened to one run of a Task, whatever its status says.
type runLedger struct {
	webhookID string
	requests  int32
	// succeeded and refused are whether such an outcome has been recorded. A resend clears refused.
	succeeded, refused bool
	// attemptsAtResend is how many attempts had been claimed when someone last asked for a resend.
	attemptsAtResend int32
	// resendOwed is whether that resend has yet to lead to an attempt, or to a failure that says why not.
	resendOwed bool
	// boundToDestination is whether the Destination has held it back, or has been applied to a request.
	boundToDestination bool
	// retriedForATime is whether the Destination has ever extended its attempts.
	retriedForATime bool
}

func newWorld(t *rapid.T, reached situations, start time.Time) *world {
	records = map[*v1alpha1.Task]*action.Record{}
	w := &world{t: t, reached: reached, now: start, latest: start, runs: map[runKey]*runLedger{}}
	w.flags.ClaimAhead = pick(t, "claimAhead", 5*time.Second, 0)
	w.flags.NeverAhead = pick(t, "neverAhead", false, false, false, true)
	w.elected = pick(t, "elected", true, true, false)
	w.elect(t)
	return w
}

func pick[T any](t *rapid.T, label string, choices ...T) T {
	return rapid.SampledFrom(choices).Draw(t, label)
}

// oneOf is pick for what would be unreadable in the log of a failure.
func oneOf[T any](t *rapid.T, label string, all []*T) *T {
	return all[rapid.IntRange(0, len(all)-1).Draw(t, label)]
}

// stale is one of the latest versions, as a cache would have it.
func stale[T any](t *rapid.T, versions []*T) *T {
	return versions[max(0, len(versions)-1-pick(t, "lag", 0, 0, 0, 1, 3))]
}

func (w *world) must(holds bool, promise string, args ...any) {
	if !holds {
		w.t.Helper()
		w.t.Fatalf("at %s: %s", w.now.Format(time.StampMilli), fmt.Sprintf(promise, args...))
	}
}

// trace adds a line to the history that a failure shows.
func (w *world) trace(what string, task *v1alpha1.Task) {
	w.t.Log(w.now.Sub(noon), what, task.Name, task.Status.State, task.Status.Attempts)
}

func (w *world) setClock(to time.Time) {
	if w.cron != nil {
		w.watchUntil(to)
	}
	w.now, w.latest = to, timeutil.Later(w.latest, to)
	w.renew()
}

func (w *world) ledger(task *v1alpha1.Task) *runLedger {
	key := runKey{task.Name, max(1, task.Status.Run)}
	if w.runs[key] == nil {
		w.runs[key] = &runLedger{}
	}
	return w.runs[key]
}

func (w *world) create(task *v1alpha1.Task) *storedTask {
	stored := &storedTask{versions: []*v1alpha1.Task{task}}
	w.tasks = append(w.tasks, stored)
	w.trace("created", task)
	w.writes++
	return stored
}

func (w *world) remove(judged *lifecycle.Task) {
	i := slices.IndexFunc(w.tasks, func(s *storedTask) bool { return s.current().UID == judged.UID })
	stored, task := w.tasks[i], w.tasks[i].current()
	if stored.ended.IsZero() {
		stored.ended = w.now
	}
	w.tasks = slices.Delete(slices.Clone(w.tasks), i, i+1)
	w.trace("deleted", task)
	w.ledger(task).boundToDestination = false // an occurrence that is made anew is matched anew
	w.writes++
}

// store writes a status, and checks that it accounts for what the receiver has seen.
func (w *world) store(stored *storedTask, change *lifecycle.Change) {
	if change == nil {
		return
	}
	before := stored.current()
	task := before.DeepCopy()
	task.Status = change.Status
	stored.versions = append(stored.versions, task)
	w.trace("stored", task)
	w.writes++

	status, ledger := &task.Status, w.ledger(task)
	w.must(ledger.requests <= status.Attempts, "promise 4: %s has had more requests than attempts", task.Name)
	ledger.retriedForATime = ledger.retriedForATime || w.retriesForATime() || w.destinationOf(before).Missing()
	if ledger.requests == 0 && w.isMatchedAnew(before, task) {
		ledger.boundToDestination = false
	}
	if !status.State.Finished() {
		return
	}
	w.must(lifecycle.Summary(status).Reason != "", "promise 2: %s ended with no reason", task.Name)
	w.must(status.State == v1alpha1.StateFailed || ledger.requests > 0, "promise 2: %s is done, and was never sent", task.Name)
	if !status.CompletionTime.Equal(before.Status.CompletionTime) || status.Resend != before.Status.Resend && status.LastResend != before.Status.LastResend {
		stored.ended = w.now
		w.judgeEnd(task)
	}
}

// judgeEnd checks that a run which has just ended had cause to.
func (w *world) judgeEnd(task *v1alpha1.Task) {
	status, ledger := &task.Status, w.ledger(task)
	switch lifecycle.Summary(status).Reason {
	case v1alpha1.ReasonDestinationUnavailable:
		w.judgeGivingUp(task)
	case v1alpha1.ReasonDeadlineExceeded, v1alpha1.ReasonRunLowered:
	default:
		usedUp := status.Attempts >= task.Spec.Retry.MaxAttempts
		w.must(ledger.succeeded || ledger.refused || usedUp, "promise 2: %s failed with attempts left", task.Name)
		w.must(!ledger.resendOwed, "promise 3: %s ended without the attempt that a resend asked for", task.Name)
	}
	ledger.resendOwed = false
}

// judgeClaim checks that an attempt which has just been claimed was allowed.
func (w *world) judgeClaim(task *v1alpha1.Task, step lifecycle.Step) {
	spec, status, ledger := &task.Spec, &task.Status, w.ledger(task)
	w.must(!spec.Suspend && spec.Run == status.Run, "promise 3: %s is claimed against an accepted change", task.Name)
	w.must(!ledger.succeeded && !ledger.refused, "promise 4: %s is claimed after a final outcome", task.Name)
	if !ledger.retriedForATime || spec.Retry.MaxAttempts == 1 {
		w.must(status.Attempts-ledger.attemptsAtResend <= spec.Retry.MaxAttempts, "promise 4: %s has too many attempts", task.Name)
	}
	w.reached.note(resentAttempt, ledger.resendOwed && ledger.requests > 0)
	ledger.resendOwed = false
	w.judgeClaimUnderDestination(task, step)
}

// receive is the receiver getting the request of a claim.
func (w *world) receive(h *holder) {
	task, ledger := h.claimed, w.ledger(h.claimed)
	id := task.Status.WebhookID
	w.trace("received", task)
	due, _ := time.Parse(time.RFC3339, task.Spec.ExecutionTime)
	w.must(!w.now.Before(due), "promise 1: %s is sent before %v", task.Name, due)
	// While the claim stands, the freeze keeps the Task from being shown as todo, and from being edited.
	w.must(lifecycle.Holds(record(h.stored.current()), task.Status.Claim.ID), "promise 3: %s is sent under a claim that was taken back", task.Name)
	w.must(ledger.requests < task.Status.Attempts, "promise 4: %s has more requests than attempts", task.Name)
	w.must(ledger.requests == 0 || ledger.webhookID == id, "promise 4: %s is repeated under another id", task.Name)
	for _, other := range w.runs {
		w.must(other == ledger || other.webhookID != id, "two runs share an id")
	}
	if w.cron != nil {
		w.judgeRequestOfCronTask(task)
	}
	w.reached.note(repeatedRequest, ledger.requests > 0)
	w.reached.note(laterRun, task.Status.Run > 1)
	if ledger.requests == 0 {
		h.stored.began = w.now
	}
	ledger.webhookID = id
	ledger.requests++
	ledger.boundToDestination = ledger.boundToDestination || h.destination != "" && w.destination.Name != ""
	h.destination = w.destination.Name
}
