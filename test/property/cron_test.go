package property

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"pgregory.net/rapid"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/crontask"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

const (
	cronPeriod = 20 * time.Second
	// The docs promise these: how early a change has to come, and how late an operator may notice an occurrence.
	changeNotice = time.Second
	noticeWithin = 30 * time.Second
)

// storedCron is the CronTask, and what its users were promised.
type storedCron struct {
	versions []*v1alpha1.CronTask
	// specs has an entry for each generation, from the first. A webhook's body is the index of its entry.
	specs []acceptedSpec
	// made is every Task that it has had.
	made []*storedTask
	// owed is the names of the Tasks that have to run.
	owed []string

	// rested is when a leader last had nothing left to do, restedSpecs how many specs there were then, and restedUnder that leader.
	rested      time.Time
	restedSpecs int
	restedUnder *process
	// watched holds the times of the schedule at which an operator was acting.
	watched map[int64]bool
}

type acceptedSpec struct {
	at        time.Time
	suspended bool
}

func (c *storedCron) current() *v1alpha1.CronTask {
	if c == nil {
		return nil
	}
	return c.versions[len(c.versions)-1]
}

func (c *storedCron) forbids() bool {
	return c.current().Spec.ConcurrencyPolicy == v1alpha1.ForbidConcurrent
}

// specAt is the index of the spec that was stored at a time, or else of the first.
func (c *storedCron) specAt(at time.Time) int {
	i := len(c.specs) - 1
	for i > 0 && c.specs[i].at.After(at) {
		i--
	}
	return i
}

func (w *world) createCronTask(t *rapid.T) {
	template := newTask().Spec
	template.Webhook.Body, template.Webhook.TimeoutSeconds = "0", 3
	template.Retry.MaxAttempts, template.Retry.InitialDelaySeconds = pick[int32](t, "maxAttempts", 3, 3, 1), pick[int32](t, "delay", 1, 30)
	history := pick[int32](t, "history", 0, 1)
	cronTask := &v1alpha1.CronTask{
		ObjectMeta: metav1.ObjectMeta{Namespace: "default", Name: "c", UID: "c", Generation: 1, CreationTimestamp: metav1.NewTime(w.now)},
		Spec: v1alpha1.CronTaskSpec{
			Schedule: fmt.Sprint("@every ", cronPeriod), Task: v1alpha1.TaskTemplate{Webhook: template.Webhook, Retry: template.Retry},
			SuccessfulHistoryLimit: &history, FailedHistoryLimit: &history,
		},
	}
	if pick(t, "forbid", false, true) {
		cronTask.Spec.ConcurrencyPolicy = v1alpha1.ForbidConcurrent
	}
	w.cron = &storedCron{
		versions: []*v1alpha1.CronTask{cronTask}, specs: []acceptedSpec{{at: w.now}}, rested: w.now, restedSpecs: 1, watched: map[int64]bool{},
	}
}

func (w *world) editCronTask(t *rapid.T) {
	c := w.cron
	cronTask := c.current().DeepCopy()
	cronTask.Generation++
	cronTask.Spec.Task.Webhook.Body = strconv.Itoa(len(c.specs))
	cronTask.Spec.Suspend = !cronTask.Spec.Suspend && pick(t, "suspend", false, false, true)
	c.versions, c.specs = append(c.versions, cronTask), append(c.specs, acceptedSpec{w.now, cronTask.Spec.Suspend})
	// A change may take with it what has not been sent yet.
	c.owed = slices.DeleteFunc(c.owed, func(name string) bool { return !w.wasSent(name) })
	for _, stored := range w.tasks {
		held := slices.ContainsFunc(w.holders, func(h *holder) bool { return h.stored == stored })
		w.reached.note(changedUnderDeadClaim, !held && lifecycle.ClaimedAhead(record(stored.current()), w.now.Add(changeNotice)))
	}
}

func (w *world) wasSent(name string) bool {
	ledger := w.runs[runKey{name, 1}]
	return ledger != nil && ledger.requests > 0
}

// runByHand is POST /schedules/{id}/run, with no 409: its check may lose a race, so the operator has to keep the Tasks apart.
func (w *world) runByHand(*rapid.T) {
	cronTask := w.cron.current()
	if len(w.tasks) > 5 { // a longer queue only slows the test
		return
	}
	w.setClock(w.now.Add(time.Millisecond)) // of two Tasks with one time, either may be pruned first
	w.createForCronTask(crontask.FromTemplate(cronTask, crontask.ManualRunName(cronTask.Name, strconv.Itoa(w.writes)), w.now, nil))
}

// createForCronTask adds what the API server would.
func (w *world) createForCronTask(task *v1alpha1.Task) {
	task.UID, task.Generation, task.CreationTimestamp = types.UID(strconv.Itoa(w.writes)), 1, metav1.NewTime(w.now.Truncate(time.Second))
	task.Spec.Run, task.Status = 1, newTask().Status
	w.cron.made = append(w.cron.made, w.create(task))
}

func (w *world) tasksByName() map[string]*lifecycle.Task {
	tasks := map[string]*lifecycle.Task{}
	for _, stored := range w.tasks {
		tasks[stored.current().Name] = record(stored.current())
	}
	return tasks
}

func (w *world) cronRules(p *process, cronTask *v1alpha1.CronTask) crontask.Rules {
	return crontask.Rules{CronTask: cronTask, Tasks: w.tasksByName(), UpSince: p.policy.UpSince, Lease: p.policy.Lease}
}

// confirm is what the executor asks the API server before it claims a Task of a CronTask.
func (w *world) confirm(p *process, task *v1alpha1.Task, step lifecycle.Step) bool {
	if !crontask.NeedsAdmission(record(task)) {
		return true
	}
	rules := w.cronRules(p, w.cron.current())
	if step.NeedsListing && !crontask.Lists(rules.CronTask, record(task)) {
		return false
	}
	return !slices.ContainsFunc(rules.Unfinished(record(task)), func(other *lifecycle.Task) bool { return w.holds(p, other) || crontask.IsActive(other, w.now) })
}

func (w *world) stepCronTaskOnce(t *rapid.T) {
	if len(w.acting) > 0 {
		w.stepCronTask(oneOf(t, "operator", w.acting))
	}
}

// stepCronTask makes one write of the CronTask controller.
func (w *world) stepCronTask(p *process) {
	rules := w.cronRules(p, w.cron.current())
	if first := int(max(1, rules.Status.ObservedGeneration)); first < len(w.cron.specs) {
		rules.ChangedAt = w.cron.specs[first].at.Truncate(time.Second)
	}
	switch step := rules.Next(w.now); {
	case len(step.Delete) > 0:
		w.remove(slices.MinFunc(step.Delete, func(a, b *lifecycle.Task) int { return strings.Compare(a.Name, b.Name) })) // their order varies
	case len(step.Create) > 0:
		w.createForCronTask(crontask.NewOccurrence(rules.CronTask, step.Create[0], nil))
	case step.Status != nil:
		cronTask := rules.DeepCopy()
		cronTask.Status = *step.Status
		w.cron.versions = append(w.cron.versions, cronTask)
		w.writes++
		for _, event := range step.Events {
			w.reached.note(skippedForOverlap, event.Reason == v1alpha1.ReasonAlreadyActive)
		}
	}
}

// pruneHistory is the history controller.
func (w *world) pruneHistory() {
	for _, task := range crontask.Surplus(w.cron.current(), w.tasksByName()) {
		w.remove(task)
	}
}

// timesIn is those of the schedule after from, up to and with to.
func timesIn(from, to time.Time) (times []time.Time) {
	for at := from.Truncate(cronPeriod).Add(cronPeriod); !at.After(to); at = at.Add(cronPeriod) {
		times = append(times, at)
	}
	return times
}

// watchUntil is called as the clock moves on.
func (w *world) watchUntil(to time.Time) {
	for _, at := range timesIn(w.now, to) {
		w.cron.watched[at.Unix()] = len(w.acting) > 0
	}
}

// noteOwedOccurrences is called when the leader has nothing left to do. It works out from the docs which of the times
// since it last rested have to run.
func (w *world) noteOwedOccurrences() {
	c := w.cron
	times := timesIn(c.rested, w.now)
	// Any other operator may have had a downtime of its own.
	unbroken := c.restedUnder == w.leader && len(w.acting) == 1 && w.now.Sub(c.rested) <= noticeWithin
	if !unbroken && len(times) > 1 {
		times = times[len(times)-1:]
	}
	specs := c.specs[c.restedSpecs-1:]
	suspended := slices.ContainsFunc(specs, func(spec acceptedSpec) bool { return spec.suspended })
	survivesEdits := len(specs) == 1 || len(specs) == 2 && unbroken
	for _, at := range times {
		if !suspended && survivesEdits && !w.mayOverlap(at) && !w.mayGoUnnoticed(at) {
			c.owed = append(c.owed, crontask.OccurrenceName("c", at))
			w.reached.note(latestAfterDowntime, !c.watched[at.Unix()] && at.Add(-cronPeriod).After(c.rested))
			w.reached.note(owedAcrossEdit, len(specs) == 2)
		}
	}
	c.rested, c.restedSpecs, c.restedUnder = w.now, len(c.specs), w.leader
}

// mayGoUnnoticed reports whether an occurrence waits for its Destination or for another operator's claim, and the status does not
// show it as due yet. A downtime that began now would pass for one that it fell into.
func (w *world) mayGoUnnoticed(at time.Time) bool {
	task := w.tasksByName()[crontask.OccurrenceName("c", at)]
	claimed := task != nil && task.Status.State == v1alpha1.StateInProgress
	if claimed && !crontask.Lists(w.cron.current(), task) { // it is made anew only once that claim has run out
		return true
	}
	held := claimed || w.destinationIsShut() || w.destination.Outage.Unreachable
	return held && w.now.Sub(at) < cronPeriod/2
}

// mayOverlap reports whether Forbid has cause to skip the occurrence of a time.
func (w *world) mayOverlap(at time.Time) bool {
	return w.cron.forbids() && slices.ContainsFunc(w.cron.made, func(other *storedTask) bool {
		otherTime, isOccurrence := lifecycle.OccurrenceTime(other.current())
		return (!isOccurrence || otherTime.Before(at)) && (other.ended.IsZero() || !other.ended.Before(at))
	})
}

// judgeRequestOfCronTask checks a request of an occurrence, or of a run by hand.
func (w *world) judgeRequestOfCronTask(task *v1alpha1.Task) {
	c := w.cron
	if c.forbids() {
		w.judgeOverlap(task)
	}
	at, isOccurrence := lifecycle.OccurrenceTime(task)
	if !isOccurrence {
		return
	}
	w.must(!w.now.Before(at) && at.After(c.specs[0].at), "promise 1: %s is sent before its time, or is older than its CronTask", task.Name)
	sent, _ := strconv.Atoi(task.Spec.Webhook.Body)
	inForce := c.specAt(at.Add(-changeNotice))
	w.must(sent >= inForce && !c.specs[sent].suspended, "promise 3: %s is sent as spec %d, and spec %d came before its time", task.Name, sent, inForce)
	w.must(!c.specs[inForce].suspended || c.specAt(at) > inForce, "promise 3: %s is sent, and its time came during a suspend", task.Name)

	// An attempt that was in doubt is retried, whenever it was due.
	next := at.Add(cronPeriod)
	superseded := !next.After(w.now) && !c.watched[at.Unix()] && !c.watched[next.Unix()] && !w.startedBetween(at, next)
	w.must(!superseded || task.Status.Attempts > 1, "%s is sent, and was not the latest to be missed in a downtime", task.Name)
}

func (w *world) judgeOverlap(task *v1alpha1.Task) {
	at, isOccurrence := lifecycle.OccurrenceTime(task)
	w.reached.note(ranByHandUnderForbid, !isOccurrence)
	for _, other := range w.cron.made {
		name := other.current().Name
		if other.began.IsZero() || name == task.Name {
			continue
		}
		w.must(!other.ended.IsZero(), "Forbid: %s is sent while %s is under way", task.Name, name)
		fellInto := isOccurrence && other.began.Before(at) && other.ended.After(at)
		w.must(!fellInto, "Forbid: %s is sent, and its time came during %s", task.Name, name)
	}
}

func (w *world) startedBetween(from, to time.Time) bool {
	return slices.ContainsFunc(w.starts, func(at time.Time) bool { return !at.Before(from) && at.Before(to) })
}

// finishCronTask lets one leader work undisturbed, and checks that all that was owed has run.
func (w *world) finishCronTask(t *rapid.T) {
	w.crashAll()
	w.destination = workingDestination()
	w.work(t)
	unfinished := slices.Clone(w.cron.owed)
	for range 20 {
		for _, stored := range w.cron.made {
			if task := stored.current(); task.Status.State.Finished() {
				unfinished = slices.DeleteFunc(unfinished, func(name string) bool { return name == task.Name })
			}
		}
		if len(unfinished) == 0 {
			return
		}
		w.setClock(w.now.Add(cronPeriod))
		w.work(t)
	}
	w.must(false, "promise 2: %v never ran", unfinished)
}
