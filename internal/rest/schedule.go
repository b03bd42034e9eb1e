package rest

import (
	"cmp"
	"context"
	"net/http"
	"time"

	"github.com/tasker-operator/tasker/internal/input"
	"github.com/tasker-operator/tasker/internal/store"
)

const scheduleExample = `{"execution_time": "2027-02-10T16:30:00+01:00"}`

// schedule says when.
type schedule struct {
	ExecutionTime *string `json:"execution_time,omitzero"`
	DelaySeconds  *int32  `json:"delay_seconds,omitzero"`
}

// resolve returns the time in strict RFC 3339.
func (s schedule) resolve(now time.Time) (string, error) {
	switch {
	case s.ExecutionTime == nil && s.DelaySeconds == nil:
		return "", invalid("execution_time is missing; it %v. Or give delay_seconds", input.ErrTime)
	case s.ExecutionTime != nil && s.DelaySeconds != nil:
		return "", invalid("give exactly one of execution_time and delay_seconds")
	case s.DelaySeconds != nil && *s.DelaySeconds < 0:
		return "", invalid("delay_seconds must be 0 or more, not %d", *s.DelaySeconds)
	case s.DelaySeconds != nil:
		return now.Add(time.Duration(*s.DelaySeconds) * time.Second).UTC().Format(time.RFC3339Nano), nil
	}
	strict, instant, err := input.Time(*s.ExecutionTime)
	if err != nil {
		return "", invalid("execution_time %v, not %s", err, quote(*s.ExecutionTime))
	}
	if !instant.After(now) {
		return "", invalid("execution_time must be in the future, and it is now %s", now.In(instant.Location()).Format(time.RFC3339))
	}
	return strict, nil
}

// timeChange is a new time for a Task. It may come wrapped, as a create request does.
type timeChange struct {
	schedule
	Webhook *timeChange `json:"webhook"`
	Hash    *timeChange `json:"hash"`
	Others  others      `json:",inline"`
}

// decodeSchedule refuses any other field: to ignore one would pass for having changed it.
func decodeSchedule(text []byte) (schedule, error) {
	r, err := decode[timeChange](text, scheduleExample)
	if err != nil {
		return schedule{}, err
	}
	if (r.Webhook == nil) != (r.Hash == nil) && r.schedule == (schedule{}) && len(r.Others) == 0 {
		r = cmp.Or(r.Webhook, r.Hash)
	}
	if len(r.Others) > 0 {
		return schedule{}, invalid("%s cannot be changed here; send only execution_time or delay_seconds", r.Others.first())
	}
	if r.Webhook != nil || r.Hash != nil {
		return schedule{}, invalid("send only execution_time or delay_seconds, such as %s", scheduleExample)
	}
	return r.schedule, nil
}

func (s *server) reschedule(w http.ResponseWriter, r *http.Request) error {
	return s.changeTime(w, r, schedule{}, s.store.Reschedule)
}

func (s *server) run(w http.ResponseWriter, r *http.Request) error {
	return s.changeTime(w, r, schedule{DelaySeconds: new(int32(0))}, s.store.Run)
}

// changeTime calls change with the time in the request, or with byDefault if it has none.
func (s *server) changeTime(w http.ResponseWriter, r *http.Request, byDefault schedule, change func(ctx context.Context, id, when string, enqueue store.Enqueue) (*store.Row, error)) error {
	text, err := s.readText(r)
	if err != nil {
		return err
	}
	var given schedule
	if len(trim(text)) > 0 {
		if given, err = decodeSchedule(text); err != nil {
			return err
		}
	}
	when, err := cmp.Or(given, byDefault).resolve(time.Now())
	if err != nil {
		return err
	}
	row, err := change(r.Context(), idOf(r), when, s.writeQueueFor(text))
	if err != nil {
		return err
	}
	// The change is stored, so it is too late to refuse the request as busy.
	shown, err := s.fetchWrapped(r, s.reads.Await, func() (*store.Row, error) { return row, nil })
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, shown)
}
