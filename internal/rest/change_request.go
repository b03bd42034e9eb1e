package rest

import (
	"cmp"
	"reflect"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/input"
	"github.com/tasker-operator/tasker/internal/store"
)

const changeExample = `{"execution_time": "2027-02-10T16:30:00+01:00"}`

// changeRequest is an edit of a Task. It may come wrapped, as a create request does.
type changeRequest struct {
	timing
	Labels  optional[labelSet] `json:"labels"`
	Suspend optional[bool]     `json:"suspend"`
	webhookChange

	Webhook *changeRequest `json:"webhook"`
	Hash    *changeRequest `json:"hash"`
	Others  others         `json:",inline"`
}

// webhookChange has the fields of a webhook. Each replaces the Task's, and null restores its default.
type webhookChange struct {
	URL             optional[string]         `json:"url"`
	Body            optional[bodyText]       `json:"body"`
	BodyBase64      optional[string]         `json:"body_base64"`
	Method          optional[*string]        `json:"method"`
	Headers         optional[jsontext.Value] `json:"headers"`
	TimeoutSeconds  optional[*int32]         `json:"timeout_seconds"`
	SuccessCodes    optional[[]int32]        `json:"success_codes"`
	RetryCodes      optional[[]int32]        `json:"retry_codes"`
	FollowRedirects optional[bool]           `json:"follow_redirects"`
	Destination     optional[string]         `json:"destination"`
}

// optional tells a field that is null from one that is not given.
type optional[T any] struct {
	value T
	given bool
}

func (o *optional[T]) UnmarshalJSONFrom(decoder *jsontext.Decoder) error {
	o.given = true
	return json.UnmarshalDecode(decoder, &o.value)
}

// replace sets target to value, if the field is given.
func replace[T, F any](target *T, field optional[F], value T) {
	if field.given {
		*target = value
	}
}

// decodeChange refuses any other field: to ignore one would pass for having changed it.
func decodeChange(text []byte) (*changeRequest, error) {
	if len(trim(text)) == 0 {
		return &changeRequest{}, nil
	}
	c, err := decode[changeRequest](text, changeExample)
	if err != nil {
		return nil, err
	}
	if (c.Webhook == nil) != (c.Hash == nil) && c.timing == (timing{}) && c.onlyTime() && len(c.Others) == 0 {
		c = cmp.Or(c.Webhook, c.Hash)
	}
	if len(c.Others) > 0 {
		return nil, invalid("%s cannot be changed here; a PATCH takes the time, labels, suspend, and a webhook's fields such as url and body", c.Others.first())
	}
	if c.Webhook != nil || c.Hash != nil {
		return nil, invalid("put every field at the top level, such as %s", changeExample)
	}
	return c, nil
}

func (c *changeRequest) onlyTime() bool {
	return !c.Labels.given && !c.Suspend.given && !c.changesWebhook()
}

func (w *webhookChange) changesWebhook() bool { return !reflect.ValueOf(*w).IsZero() }

// change checks all that it can without the Task, so that a refusal need not queue.
func (c *changeRequest) change(now time.Time) (change store.Change, err error) {
	if c.timing != (timing{}) || c.onlyTime() {
		change.When = func(current store.When) (store.When, error) { return c.resolve(now, current) }
		if _, err := change.When(store.When{}); err != nil && !c.needsTask() {
			return change, err
		}
	}
	if c.Suspend.given {
		change.Suspend = &c.Suspend.value
	}
	if c.Labels.given && c.Labels.value == nil {
		return change, errNullLabels
	}
	if c.changesWebhook() {
		if change.Webhook, err = c.webhookEdit(); err != nil {
			return change, err
		}
	}
	change.Labels = c.Labels.value
	return change, c.Labels.value.check()
}

func (w *webhookChange) webhookEdit() (func(*v1alpha1.Webhook) error, error) {
	given := v1alpha1.Webhook{URL: input.URL(w.URL.value), Body: string(w.Body.value)}
	task := &v1alpha1.Task{Spec: v1alpha1.TaskSpec{Webhook: &given}}
	if w.URL.given {
		if err := checkText("url", w.URL.value); err != nil {
			return nil, err
		}
	}
	if err := cmp.Or(
		httpOptions{w.Method.value, w.BodyBase64.value, w.RetryCodes.value, w.FollowRedirects.value, w.Destination.value}.set(&given),
		(&options{Headers: w.Headers.value, TimeoutSeconds: w.TimeoutSeconds.value, SuccessCodes: w.SuccessCodes.value}).apply(&task.Spec),
		store.CheckLimits(task),
	); err != nil {
		return nil, err
	}
	return func(webhook *v1alpha1.Webhook) error {
		replace(&webhook.URL, w.URL, given.URL)
		replace(&webhook.Method, w.Method, given.Method)
		replace(&webhook.Headers, w.Headers, given.Headers)
		replace(&webhook.TimeoutSeconds, w.TimeoutSeconds, given.TimeoutSeconds)
		replace(&webhook.SuccessCodes, w.SuccessCodes, given.SuccessCodes)
		replace(&webhook.RetryCodes, w.RetryCodes, given.RetryCodes)
		replace(&webhook.FollowRedirects, w.FollowRedirects, given.FollowRedirects)
		replace(&webhook.Destination, w.Destination, given.Destination)
		replace(&webhook.Body, w.Body, given.Body)
		replace(&webhook.BodyBase64, w.BodyBase64, given.BodyBase64)
		if given.Body != "" || given.BodyBase64 != "" { // a body of one kind replaces one of the other
			webhook.Body, webhook.BodyBase64 = given.Body, given.BodyBase64
		}
		if w.Body.given || w.BodyBase64.given {
			return checkBody(webhook, nil)
		}
		return nil
	}, nil
}
