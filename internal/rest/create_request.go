package rest

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/input"
	"github.com/tasker-operator/tasker/internal/store"
)

const createExample = `{"webhook": {"execution_time": "2027-02-10T16:30:00+01:00", "url": "https://example.org/hook", "body": "hello"}}`

// envelope has the spellings that the original accepts.
type envelope struct {
	Webhook       *webhookRequest `json:"webhook"`
	WebhookTitle  *webhookRequest `json:"Webhook"`
	WebhookPascal *webhookRequest `json:"WebHook"`
	Hash          *hashRequest    `json:"hash"`
	HashTitle     *hashRequest    `json:"Hash"`
	Others        others          `json:",inline"`
}

// others are the keys of an object that no field takes.
type others map[string]jsontext.Value

func (o others) first() string { return quote(slices.Min(slices.Collect(maps.Keys(o)))) }

// createRequest asks for one Task. As in the original, keys that it does not know are ignored.
type createRequest struct {
	Type v1alpha1.Type `json:"-"`
	// Ignored names the keys that have no effect, in order.
	Ignored []string `json:"-"`
	// unknown has those of them that no type of Task takes.
	unknown others
	timing

	URL    string `json:"url"`
	Body   string `json:"body"`
	Secret string `json:"secret"`

	Labels  labelSet `json:"labels,omitempty"`
	Suspend bool     `json:"suspend,omitzero"`

	options
	httpOptions
}

// bodyText is a string's text, or the JSON of an object or array as it was typed.
type bodyText string

var errBodyKind = errors.New("must be a string, or a JSON object or array")

func (b *bodyText) UnmarshalJSON(text []byte) error {
	switch jsontext.Value(text).Kind() {
	case '{', '[':
		*b = bodyText(text)
		return nil
	case '"', 'n':
		return json.Unmarshal(text, (*string)(b))
	default:
		return errBodyKind
	}
}

func decodeCreateRequest(text []byte) (*createRequest, error) {
	e, err := decode[envelope](text, createExample)
	if err != nil {
		return nil, err
	}
	given := []*createRequest{e.Webhook.plain(), e.WebhookTitle.plain(), e.WebhookPascal.plain(), e.Hash.plain(), e.HashTitle.plain()}
	given = slices.DeleteFunc(given, func(o *createRequest) bool { return o == nil })
	if len(given) != 1 {
		return nil, invalid("give exactly one of webhook and hash, such as %s", createExample)
	}
	if len(e.Others) > 0 {
		return nil, invalid("%s is not a key at the top level; every field goes inside webhook or hash", e.Others.first())
	}
	if err := given[0].unknown.refuseDryRun(); err != nil {
		return nil, err
	}
	given[0].Type = v1alpha1.TypeWebhook
	if cmp.Or(e.Hash, e.HashTitle) != nil {
		given[0].Type = v1alpha1.TypeHash
	}
	return given[0], nil
}

// draft checks what the CRD's schema cannot.
func (o *createRequest) draft(now time.Time) (store.Draft, error) {
	draft := store.Draft{Task: &v1alpha1.Task{}}
	spec := &draft.Task.Spec
	when, err := o.resolve(now, store.When{})
	if err := cmp.Or(err, o.Labels.setOn(draft.Task)); err != nil {
		return draft, err
	}
	spec.Suspend = o.Suspend
	// spec.delaySeconds would count from the creation time, which Kubernetes keeps only to the second.
	spec.ExecutionTime, spec.TimeZone, draft.Delayed = when.ExecutionTime, when.TimeZone, o.DelaySeconds != nil
	if o.Type == v1alpha1.TypeHash {
		spec.Hash, draft.Secret = &v1alpha1.Hash{}, o.Secret
		return draft, cmp.Or(checkText("secret", o.Secret), o.apply(spec))
	}
	spec.Webhook = &v1alpha1.Webhook{URL: input.URL(o.URL), Body: o.Body}
	return draft, cmp.Or(checkText("url", o.URL), o.set(spec.Webhook), checkBody(spec.Webhook, o.Ignored), o.apply(spec))
}

func checkText(field, text string) error {
	switch {
	case text == "":
		return invalid("%s must be given, and must not be empty", field)
	case len(text) > store.MaxPayload:
		return invalid("%s must be at most 1 MiB (%d bytes), not %d; shorten it", field, store.MaxPayload, len(text))
	}
	return nil
}
