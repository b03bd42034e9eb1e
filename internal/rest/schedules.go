package rest

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/google/uuid"
	"k8s.io/apimachinery/pkg/labels"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/crontask"
	"github.com/tasker-operator/tasker/internal/rest/access"
	"github.com/tasker-operator/tasker/internal/store"
)

func onCronTasks(verb string) permission { return permission{verb, "crontasks"} }

func (s *server) createSchedule(w http.ResponseWriter, r *http.Request) error {
	key, err := s.keyOf(r)
	if err != nil {
		return err
	}
	text, err := s.readText(r)
	if err != nil {
		return err
	}
	wanted, secret, refused := decodeSchedule(text)
	if refused != nil && (wanted == nil || key == nil) {
		return refused
	}
	if wanted.Name = uuid.Must(uuid.NewV7()).String(); key != nil {
		fingerprint, err := scheduleFingerprint(wanted)
		if err != nil {
			return err
		}
		wanted.Name, wanted.Annotations = key.id(), map[string]string{annotationFingerprint: fingerprint}
	}
	var stored *v1alpha1.CronTask
	err = s.writeQueueFor(text)(r.Context(), func() (err error) {
		if refused == nil {
			stored, refused = s.store.CreateCronTask(r.Context(), wanted, secret)
		}
		if refused == nil || key == nil {
			return refused
		}
		// Whatever refused it, it may be a repeat, even of a schedule that only an earlier release took.
		switch stored, err = s.store.CronTask(r.Context(), wanted.Name); {
		case errors.Is(err, store.ErrNoCronTask):
			return refused
		case err != nil:
			return err
		case stored.Annotations[annotationFingerprint] != wanted.Annotations[annotationFingerprint]:
			return errKeyReused
		}
		return s.store.CompleteCronTask(r.Context(), stored, secret)
	})
	if err != nil {
		return err
	}
	w.Header().Set("Location", "/schedules/"+stored.Name)
	return s.showSchedule(w, r, http.StatusCreated, stored)
}

func (s *server) getSchedule(w http.ResponseWriter, r *http.Request) error {
	var cronTask *v1alpha1.CronTask
	err := s.reads.Do(r.Context(), func() (err error) {
		cronTask, err = s.store.CronTask(r.Context(), idOf(r))
		return err
	})
	if err != nil {
		return err
	}
	return s.showSchedule(w, r, http.StatusOK, cronTask)
}

func (s *server) patchSchedule(w http.ResponseWriter, r *http.Request) error {
	text, err := s.readText(r)
	if err != nil {
		return err
	}
	change, err := decodeScheduleChange(text)
	if err != nil {
		return err
	}
	var cronTask *v1alpha1.CronTask
	err = s.writeQueueFor(text)(r.Context(), func() (err error) {
		cronTask, err = s.store.ChangeCronTask(r.Context(), idOf(r), change)
		return err
	})
	if err != nil {
		return err
	}
	return s.showSchedule(w, r, http.StatusOK, cronTask)
}

func (s *server) deleteSchedule(w http.ResponseWriter, r *http.Request) error {
	if _, err := onlyParameters(r); err != nil { // to ignore dry_run would delete it
		return err
	}
	if err := s.writes.Do(r.Context(), func() error { return s.store.DeleteCronTask(r.Context(), idOf(r)) }); err != nil {
		return err
	}
	w.WriteHeader(http.StatusNoContent)
	return nil
}

// runSchedule needs the rights that kubectl create job --from does: to read the one, and to create the other.
func (s *server) runSchedule(w http.ResponseWriter, r *http.Request) error {
	if err := s.check(r, access.Request{Verb: "create", Group: v1alpha1.GroupVersion.Group, Resource: "tasks"}); err != nil {
		return err
	}
	if _, err := onlyParameters(r); err != nil {
		return err
	}
	key, err := s.keyOf(r)
	if err := cmp.Or(err, s.refuseBody(r, "it runs the schedule's Task now, as it is")); err != nil {
		return err
	}
	const suffixLength = 8
	id, suffix := "", strings.ToLower(rand.Text())
	if key != nil {
		suffix = key.id()
	}
	if err := s.writes.Do(r.Context(), func() (err error) {
		id, err = s.store.RunCronTask(r.Context(), idOf(r), suffix[:suffixLength])
		return err
	}); err != nil {
		return err
	}
	w.Header().Set("Location", "/tasks/"+id)
	return writeJSON(w, http.StatusCreated, created{ID: id})
}

// listSchedules leaves out the bodies, so that a list stays small.
func (s *server) listSchedules(w http.ResponseWriter, r *http.Request) error {
	query, err := onlyParameters(r, "labels", "limit", "after")
	if err != nil {
		return err
	}
	limit, err := number(query, "limit", 1, 0)
	if err != nil {
		return err
	}
	selector := labels.Everything()
	if query.Has("labels") {
		if selector, err = parseSelector(query.Get("labels")); err != nil {
			return err
		}
	}
	shown, now := []*shownSchedule{}, time.Now()
	wanted := 0
	if limit > 0 {
		wanted = limit + 1 // the last tells that there is a next page
	}
	err = s.store.EachCronTask(r.Context(), query.Get("after"), wanted, func(cronTask *v1alpha1.CronTask) bool {
		if !selector.Matches(labels.Merge(cronTask.Spec.Task.Labels, cronTask.Labels)) {
			return true
		}
		if limit > 0 && len(shown) == limit {
			query.Set("after", shown[limit-1].ID)
			w.Header().Set("Link", fmt.Sprintf(`<%s?%s>; rel="next"`, r.URL.EscapedPath(), query.Encode()))
			return false
		}
		if webhook := cronTask.Spec.Task.Webhook; webhook != nil {
			webhook.Body = ""
		}
		shown = append(shown, scheduleOf(cronTask, now))
		return true
	})
	if err != nil {
		return err
	}
	s.addRecent(r, shown...)
	return writeJSON(w, http.StatusOK, shown)
}

// previewSchedule says when a schedule would run, and stores nothing.
func (s *server) previewSchedule(w http.ResponseWriter, r *http.Request) error {
	query, err := onlyParameters(r, "schedule", "time_zone")
	if err != nil {
		return err
	}
	times, err := parseSchedule(query.Get("schedule"), query.Get("time_zone"), "")
	if err != nil {
		return err
	}
	setWarning(w, crontask.ScheduleWarning(times))
	return writeJSON(w, http.StatusOK, upcomingOf(times, &v1alpha1.CronTaskStatus{}, time.Now()))
}

func (s *server) showSchedule(w http.ResponseWriter, r *http.Request, status int, cronTask *v1alpha1.CronTask) error {
	shown := scheduleOf(cronTask, time.Now())
	s.addRecent(r, shown)
	setWarning(w, shown.warning)
	return writeJSON(w, status, shown)
}
