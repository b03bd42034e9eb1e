package lifecycle

import (
	"flag"
	"reflect"
	"slices"
	"strconv"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/outcome"
)

// world is one Task, an API server, and any number of operators that read late and crash.
type world struct {
	policy Policy
	// now may step back from latest, but by less than the margin that guards a paused holder.
	now, latest time.Time
	// versions is every state that the Task has been stored in. A cache may show any of them.
	versions []*v1alpha1.Task
	// agreed is the last spec that was accepted before the attempt in flight was claimed.
	agreed  v1alpha1.TaskSpec
	holders []*holder
	sent    map[int32][]request // by run
}

type holder struct {
	claimed *v1alpha1.Task
	agreed  v1alpha1.TaskSpec
	acted   bool
}

type request struct {
	id string
	// settled is whether an outcome that ends the run has been recorded for it.
	settled bool
}

func (w *world) task() *v1alpha1.Task { return w.versions[len(w.versions)-1] }

func (w *world) store(change *Change) {
	if change != nil {
		task := w.task().DeepCopy()
		task.Status = change.Status
		w.versions = append(w.versions, task)
	}
}

func (w *world) tick(t *rapid.T) {
	w.now = w.latest.Add(rapid.SampledFrom([]time.Duration{
		-4 * time.Second, -time.Nanosecond, time.Nanosecond, 300 * time.Millisecond, 2 * time.Second, 9 * time.Second, time.Minute,
	}).Draw(t, "step"))
	w.latest = later(w.latest, w.now)
}

// edit changes the spec where the CRD's freeze would let it.
func (w *world) edit(t *rapid.T) {
	task := w.task().DeepCopy()
	spec, status := &task.Spec, &task.Status
	nextRun := spec.Run > status.Run
	switch rapid.SampledFrom([]string{"time", "body", "suspend", "raise", "lower"}).Draw(t, "edit") {
	case "time":
		if !nextRun && status.State != v1alpha1.StateTodo && (status.State != v1alpha1.StateFailed || status.Attempts > 0) {
			return
		}
		spec.ExecutionTime = w.now.Add(time.Duration(rapid.Int64Range(-5e9, 20e9).Draw(t, "from now"))).Format(time.RFC3339Nano)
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
	}
	task.Generation++
	w.versions, w.agreed = append(w.versions, task), *spec
}

func (w *world) reconcile(t *rapid.T) {
	lag := min(rapid.SampledFrom([]int{0, 0, 0, 1, 3}).Draw(t, "lag"), len(w.versions)-1)
	seen := w.versions[len(w.versions)-1-lag]
	before := seen.DeepCopy()
	step := w.policy.Next(seen, w.now)
	change := step.Change
	claims := step.Action == Attempt || step.Action == ClaimAhead
	if claims {
		change = w.policy.Claim(seen, step, strconv.Itoa(len(w.versions)), MinAllowance, w.now)
	}
	if !reflect.DeepEqual(seen, before) {
		t.Fatal("the rules wrote to a cached Task")
	}
	if lag > 0 {
		return // the version check refuses the write
	}
	w.store(change)
	if claims {
		w.holders = append(w.holders, &holder{claimed: w.task(), agreed: w.agreed})
	} else if w.policy.Next(w.task(), w.now).Change != nil {
		t.Fatal("a write calls for another")
	}
}

// proceed moves one holder on: it acts, records, or crashes.
func (w *world) proceed(t *rapid.T) {
	if len(w.holders) == 0 {
		return
	}
	i := rapid.IntRange(0, len(w.holders)-1).Draw(t, "holder")
	h := w.holders[i]
	id := h.claimed.Status.Claim.ID
	switch {
	case rapid.IntRange(0, 5).Draw(t, "crash") == 5:
	case h.acted:
		result := rapid.SampledFrom([]*outcome.Outcome{unavailable, success, notFound}).Draw(t, "outcome")
		change := w.policy.Finish(w.task(), id, result, w.now)
		if current := w.task().Status; change != nil && (current.Run != h.claimed.Status.Run || current.Attempts != h.claimed.Status.Attempts) {
			t.Fatal("an outcome went to another attempt")
		}
		if sent := w.sent[h.claimed.Status.Run]; change != nil && result != unavailable {
			sent[len(sent)-1].settled = true
		}
		w.store(change)
	case MayStart(h.claimed, w.now):
		w.send(t, h)
		return
	case w.now.Before(h.claimed.Status.Claim.StartTime.Time) && rapid.IntRange(0, 3).Draw(t, "patience") > 0:
		return // it was claimed ahead, and waits
	default:
		w.store(w.policy.Unclaim(w.task(), id, w.now))
	}
	w.holders = slices.Delete(w.holders, i, i+1)
}

func (w *world) send(t *rapid.T, h *holder) {
	h.acted = true
	spec, status := h.claimed.Spec, h.claimed.Status
	earlier := w.sent[status.Run]
	due, _ := time.Parse(time.RFC3339, h.agreed.ExecutionTime)
	switch {
	case w.now.Before(due):
		t.Fatalf("promise 1: sent at %v, due at %v", w.now, due)
	case spec.Webhook.Body != h.agreed.Webhook.Body || h.agreed.Suspend || h.agreed.Run != status.Run:
		t.Fatal("promise 3: sent against an accepted change")
	case len(earlier) >= int(min(status.Attempts, spec.Retry.MaxAttempts)):
		t.Fatal("promise 4: more requests than attempts")
	case len(earlier) > 0 && (earlier[len(earlier)-1].settled || earlier[0].id != status.WebhookID):
		t.Fatal("promise 4: repeated after a final outcome, or under another id")
	}
	for run, requests := range w.sent {
		if run != status.Run && requests[0].id == status.WebhookID {
			t.Fatal("two runs share an id")
		}
	}
	w.sent[status.Run] = append(earlier, request{id: status.WebhookID})
}

// finish crashes every holder, and has one operator that always crashes too see the Task out.
func (w *world) finish(t *rapid.T) {
	task := w.task().DeepCopy()
	edit(task, func(s *v1alpha1.TaskSpec) { s.Suspend = false })
	for range 30 {
		switch step := next(w.policy, task, w.now); step.Action {
		case Wait:
			w.now = step.At
		case Attempt, ClaimAhead:
			task.Status = w.policy.Claim(task, step, "last", MinAllowance, w.now).Status
		default:
			if status := &task.Status; !status.State.Finished() || Summary(status).Reason == "" || status.Run < task.Spec.Run {
				t.Fatalf("promise 2: at rest as %+v", status)
			}
			return
		}
	}
	t.Fatal("promise 2: the Task never ends")
}

// seeded makes a property test the same on every run, unless flags say otherwise.
func seeded() {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "2000", "rapid.steps": "80", "rapid.nofailfile": "true"} {
		if f := flag.Lookup(name); f.Value.String() == f.DefValue {
			_ = f.Value.Set(value)
		}
	}
}

func TestPromisesHoldWhateverHappens(t *testing.T) {
	seeded()
	requests := 0
	rapid.Check(t, func(t *rapid.T) {
		task := newTask()
		task.Spec.Webhook.TimeoutSeconds = 3
		task.Spec.Retry.MaxAttempts = rapid.Int32Range(1, 4).Draw(t, "maxAttempts")
		task.Spec.StartingDeadlineSeconds = rapid.SampledFrom([]*int32{nil, nil, new(int32(5))}).Draw(t, "deadline")
		start := noon.Add(-2 * time.Second)
		w := &world{now: start, latest: start, versions: []*v1alpha1.Task{task}, agreed: task.Spec, sent: map[int32][]request{}}
		w.policy.ClaimAhead = rapid.SampledFrom([]time.Duration{0, 5 * time.Second}).Draw(t, "claimAhead")
		w.policy.NeverAhead = rapid.IntRange(0, 2).Draw(t, "neverAhead") == 0
		t.Repeat(map[string]func(*rapid.T){"tick": w.tick, "edit": w.edit, "reconcile": w.reconcile, "proceed": w.proceed, "proceed again": w.proceed})
		w.finish(t)
		requests += len(w.sent)
	})
	if requests == 0 {
		t.Error("no history reached a request, so nothing was checked")
	}
}
