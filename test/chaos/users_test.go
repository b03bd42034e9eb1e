//go:build e2e

package chaos

import (
	"cmp"
	"math/rand/v2"
	"net/http"
	"strings"
	"sync"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/test/rig"
)

// burstPeriod is the time between two bursts. A third of the Tasks are in one.
const burstPeriod = 10 * time.Second

// entry is what the API accepted of one Task.
type entry struct {
	name        string
	due         time.Time
	maxAttempts int32
	// refused says that its receiver, which has the Destination, answers it with 400.
	hasDestination, refused bool

	// changed is when an edit, postponement or cancel was accepted. It is zero if none was.
	changed time.Time
	// newBody and newDue are set by an edit and a postponement.
	newBody string
	newDue  time.Time
	// cancelled is the Task as it was when it was deleted. It is empty if REST deleted it.
	cancelled *v1alpha1.Task
	// mayBeCancelled says that a bulk cancel refused it, after a try that was cut off and may have deleted it since.
	mayBeCancelled bool
	// customer is set if it is to be cancelled in bulk.
	customer *customer

	// id is set if REST made the Task. metClaim is whether a change through REST found it claimed ahead.
	id       string
	metClaim bool
}

func (e *entry) taskName() string { return cmp.Or(e.id, e.name) }

// task calls prefix, followed by e's name.
func (e *entry) task(prefix string) *v1alpha1.Task {
	task := rig.Webhook(e.name, e.due, prefix+e.name)
	task.Spec.Retry, task.Spec.Webhook.TimeoutSeconds = v1alpha1.Retry{MaxAttempts: e.maxAttempts, MaxDelaySeconds: 2}, 3
	task.Labels = map[string]string{}
	if e.customer != nil {
		task.Labels[customerLabel] = e.customer.name
	}
	return task
}

func milliseconds(random *rand.Rand, from, to int) time.Duration {
	return time.Duration(from+random.IntN(to-from)) * time.Millisecond
}

// live creates the Task and, for some, changes it at about its time, where a race is likeliest.
func (e *entry) live(api *sidecar, receiver string, random *rand.Rand) {
	s := api.space
	e.due, e.maxAttempts = rig.In(milliseconds(random, 0, 8000)), []int32{1, 8, 8, 8, 8}[random.IntN(5)]
	if random.IntN(3) == 0 {
		e.due = rig.In(burstPeriod + 4*time.Second).Truncate(burstPeriod)
	}
	task := e.task(receiver + []string{"/flaky/", "/slow/", "/slow/", "/quick/", "/quick/"}[random.IntN(5)])
	if e.refused {
		task.Spec.Webhook.URL = receiver + "/refused/" + e.name
	}
	if e.hasDestination && e.maxAttempts > 1 {
		e.maxAttempts = unlimited
	}
	if random.IntN(2) == 0 {
		e.postOrCreate(api, task)
	} else {
		e.create(s, task)
	}

	change := random.IntN(10)
	if change > 2 {
		return
	}
	if e.id != "" {
		// The first of these meets a claim only in a burst. The second meets a lone Task's too.
		offsets := []time.Duration{milliseconds(random, -1000, -100), milliseconds(random, -100, 15)}
		<-time.After(time.Until(e.due.Add(offsets[random.IntN(len(offsets))])))
		var later time.Time
		if change == 1 {
			later = rig.In(milliseconds(random, 3000, 7000))
		}
		e.changeThroughREST(api.other, later)
		return
	}
	// The last of these races a claim made ahead.
	offsets := []time.Duration{milliseconds(random, -15, 15), milliseconds(random, -1500, 1500), milliseconds(random, -15, 15) - lifecycle.ShortLead}
	<-time.After(time.Until(e.due.Add(offsets[random.IntN(len(offsets))])))
	switch change {
	case 0:
		if untilAnswered(s, func() error { return s.Patch(e.name, `{"spec":{"webhook":{"body":"edited"}}}`) }) == nil {
			e.changed, e.newBody = time.Now(), "edited"
		}
	case 1:
		if later := rig.In(max(0, time.Until(e.due)) + milliseconds(random, 2000, 6000)); untilAnswered(s, func() error { return s.Reschedule(e.name, later) }) == nil {
			e.changed, e.newDue = time.Now(), later
		}
	case 2:
		e.cancel(s)
	}
}

func (e *entry) create(s *rig.Space, task *v1alpha1.Task) {
	if err := untilAnswered(s, func() error {
		_, err := s.Tasks.Create(s.T.Context(), task, metav1.CreateOptions{})
		return err
	}); err != nil && !apierrors.IsAlreadyExists(err) {
		s.T.Errorf("creating %s: %v", e.name, err)
	}
}

// cancel deletes the Task if it is todo, on condition that it stays so, as the REST API does.
func (e *entry) cancel(s *rig.Space) {
	var task *v1alpha1.Task
	err := untilAnswered(s, func() (err error) {
		task, err = s.Tasks.Get(s.T.Context(), e.name, metav1.GetOptions{})
		return err
	})
	if err != nil || task.Status.State != v1alpha1.StateTodo {
		return
	}
	err = untilAnswered(s, func() error {
		return s.Tasks.Delete(s.T.Context(), e.name, *metav1.NewRVDeletionPrecondition(task.ResourceVersion))
	})
	if err == nil || cluster.IsGone(err) {
		e.changed, e.cancelled = time.Now(), task
	}
}

// untilAnswered repeats a call until the API has said yes or no. Each call here is safe to repeat.
func untilAnswered(s *rig.Space, call func() error) error {
	for {
		if err := call(); !cluster.IsAway(err) || s.T.Context().Err() != nil {
			return err
		}
		<-time.After(500 * time.Millisecond)
	}
}

// failedOnce holds the flaky paths that have had their 503, by host and path.
var failedOnce sync.Map

// answerByPath is a receiver that is quick, slow, or fails a Task's first request.
func answerByPath(w http.ResponseWriter, r *http.Request) {
	switch {
	case strings.HasPrefix(r.URL.Path, "/slow/"):
		<-time.After(300 * time.Millisecond)
	case strings.HasPrefix(r.URL.Path, "/flaky/"):
		if _, again := failedOnce.LoadOrStore(r.Host+r.URL.Path, true); !again {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
	}
}
