package rest

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/schedule"
	"github.com/tasker-operator/tasker/internal/store"
)

const (
	scheduleExample       = `{"schedule": "0 9 * * MON-FRI", "time_zone": "Europe/Berlin", "webhook": {"url": "https://example.org/hook", "body": "hello"}}`
	scheduleChangeExample = `{"suspend": true}`
	// maxSchedule is the schema's limit on an expression.
	maxSchedule = 1024
)

// scheduleFields are those that both a create and a change take. null restores a default.
type scheduleFields struct {
	Schedule                optional[string]   `json:"schedule"`
	TimeZone                optional[string]   `json:"time_zone"`
	Suspend                 optional[bool]     `json:"suspend"`
	ConcurrencyPolicy       optional[string]   `json:"concurrency_policy"`
	StartingDeadlineSeconds optional[*int32]   `json:"starting_deadline_seconds"`
	SuccessfulHistoryLimit  optional[*int32]   `json:"successful_history_limit"`
	FailedHistoryLimit      optional[*int32]   `json:"failed_history_limit"`
	Labels                  optional[labelSet] `json:"labels"`
}

// scheduleRequest asks for a CronTask. The original has no such route, so a key that is not known is refused.
type scheduleRequest struct {
	scheduleFields
	Webhook *webhookRequest `json:"webhook"`
	Hash    *hashRequest    `json:"hash"`
	Others  others          `json:",inline"`
}

// scheduleChange is an edit of a CronTask.
type scheduleChange struct {
	scheduleFields
	Webhook *struct {
		webhookChange
		Others others `json:",inline"`
	} `json:"webhook"`
	Others others `json:",inline"`
}

// applyTo sets the fields that are given, but for the labels.
func (f *scheduleFields) applyTo(spec *v1alpha1.CronTaskSpec) error {
	stored := spec.Schedule
	replace(&spec.Schedule, f.Schedule, strings.Join(strings.Fields(f.Schedule.value), " "))
	replace(&spec.TimeZone, f.TimeZone, f.TimeZone.value)
	replace(&spec.Suspend, f.Suspend, f.Suspend.value)
	replace(&spec.ConcurrencyPolicy, f.ConcurrencyPolicy, v1alpha1.ConcurrencyPolicy(f.ConcurrencyPolicy.value))
	replace(&spec.StartingDeadlineSeconds, f.StartingDeadlineSeconds, f.StartingDeadlineSeconds.value)
	replace(&spec.SuccessfulHistoryLimit, f.SuccessfulHistoryLimit, f.SuccessfulHistoryLimit.value)
	replace(&spec.FailedHistoryLimit, f.FailedHistoryLimit, f.FailedHistoryLimit.value)
	switch {
	case !slices.Contains([]v1alpha1.ConcurrencyPolicy{"", v1alpha1.AllowConcurrent, v1alpha1.ForbidConcurrent}, spec.ConcurrencyPolicy):
		return invalid(`concurrency_policy must be "Allow" or "Forbid", not %s`, quote(f.ConcurrencyPolicy.value))
	case spec.Schedule != "" && !f.Schedule.given && !f.TimeZone.given: // one that is stored and invalid can still be paused
		return nil
	}
	_, err := parseSchedule(spec.Schedule, spec.TimeZone, stored)
	return err
}

// parseSchedule refuses AWS's form, unless that is the stored schedule, which is empty for a new one.
func parseSchedule(text, zone, stored string) (*schedule.Cron, error) {
	if text == "" || len(text) > maxSchedule {
		return nil, invalid(`schedule must be a cron expression of up to %d characters, such as "0 9 * * MON-FRI"`, maxSchedule)
	}
	times, err := schedule.ParseCron(text, zone)
	switch {
	case errors.Is(err, schedule.ErrZone):
		return nil, invalid("time_zone %v, not %s", err, quote(zone))
	case err != nil:
		return nil, invalid("schedule %v", err)
	case times.AWSForm() != nil && !slices.Equal(strings.Fields(text), strings.Fields(stored)):
		return nil, invalid("schedule %v", times.AWSForm())
	}
	return times, nil
}

// decodeSchedule returns the CronTask that text asks for, without a name, and the secret of a hash.
// If only the schedule's own fields are refused, it returns the CronTask with the error.
func decodeSchedule(text []byte) (cronTask *v1alpha1.CronTask, secret string, err error) {
	request, err := decode[scheduleRequest](text, scheduleExample)
	switch {
	case err != nil:
		return nil, "", err
	case len(request.Others) > 0:
		return nil, "", invalid("%s is not a field of a schedule; send JSON such as %s", request.Others.first(), scheduleExample)
	case (request.Webhook == nil) == (request.Hash == nil):
		return nil, "", invalid("give exactly one of webhook and hash, such as %s", scheduleExample)
	}
	action := cmp.Or(request.Webhook.plain(), request.Hash.plain())
	if action.Type = v1alpha1.TypeWebhook; request.Hash != nil {
		action.Type = v1alpha1.TypeHash
	}
	switch _, err := action.warn(true); {
	case err != nil:
		return nil, "", err
	case action.ExecutionTime != nil || action.DelaySeconds != nil || action.TTLSecondsAfterFinished != nil:
		return nil, "", invalid("a schedule's %s takes no execution_time, delay_seconds or ttl_seconds_after_finished; "+
			"schedule says when, and the history limits say what is kept", action.Type)
	case action.TimeZone != nil || action.Suspend || action.StartingDeadlineSeconds != nil || action.Labels != nil:
		return nil, "", invalid("put time_zone, suspend, labels and starting_deadline_seconds beside schedule, not inside %s", action.Type)
	}
	action.Method = cmp.Or(action.Method, new(http.MethodPost))              // as in a manifest, there need be no body
	action.DelaySeconds, action.Labels = new(int32(0)), request.Labels.value // a draft needs some time
	draft, err := action.draft(time.Now())
	if err := cmp.Or(err, store.CheckLimits(draft.Task)); err != nil {
		return nil, "", err
	}
	spec := &draft.Task.Spec
	cronTask = &v1alpha1.CronTask{ObjectMeta: draft.Task.ObjectMeta}
	cronTask.Spec.Task = v1alpha1.TaskTemplate{Webhook: spec.Webhook, Hash: spec.Hash, Retry: spec.Retry, Labels: draft.Task.Labels}
	return cronTask, draft.Secret, request.applyTo(&cronTask.Spec)
}

func decodeScheduleChange(text []byte) (change store.CronChange, err error) {
	request, err := decode[scheduleChange](text, scheduleChangeExample)
	if err != nil {
		return change, err
	}
	unknown := request.Others
	if request.Webhook != nil && len(unknown) == 0 {
		unknown = request.Webhook.Others
	}
	switch {
	case len(unknown) > 0:
		return change, invalid("%s cannot be changed here; a PATCH takes schedule, time_zone, suspend, labels, concurrency_policy, "+
			`starting_deadline_seconds, the history limits, and a webhook's fields as in {"webhook": {"url": "https://example.org"}}`, unknown.first())
	case request.Labels.given && request.Labels.value == nil:
		return change, errNullLabels
	case request.Webhook != nil && request.Webhook.changesWebhook():
		change.Webhook, err = request.Webhook.webhookEdit()
	}
	change.Spec, change.Labels = request.applyTo, request.Labels.value
	return change, cmp.Or(err, request.Labels.value.check())
}

// scheduleFingerprint leaves out a hash's secret, as a Task's does. Fingerprints are stored: one must never change.
func scheduleFingerprint(cronTask *v1alpha1.CronTask) (string, error) {
	text, err := json.Marshal(&cronTask.Spec)
	if err == nil {
		err = (*jsontext.Value)(&text).Canonicalize()
	}
	sum := sha256.Sum256(text)
	return hex.EncodeToString(sum[:16]), err
}
