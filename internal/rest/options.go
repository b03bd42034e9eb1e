package rest

import (
	"cmp"
	"maps"
	"slices"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/tasker-operator/tasker/api/v1alpha1"
)

// options are the fields of a create request that the original does not have. None refers to a Secret: the
// sidecar creates Tasks with its own rights, not with its caller's.
type options struct {
	Headers                 jsontext.Value `json:"headers,omitzero"`
	TimeoutSeconds          *int32         `json:"timeout_seconds,omitzero"`
	SuccessCodes            []int32        `json:"success_codes,omitzero"`
	MaxAttempts             *int32         `json:"max_attempts,omitzero"`
	Retry                   retry          `json:"retry,omitzero"`
	StartingDeadlineSeconds *int32         `json:"starting_deadline_seconds,omitzero"`
	TTLSecondsAfterFinished *int32         `json:"ttl_seconds_after_finished,omitzero"`
}

type retry struct {
	MaxAttempts         *int32 `json:"max_attempts,omitzero"`
	InitialDelaySeconds *int32 `json:"initial_delay_seconds,omitzero"`
	MaxDelaySeconds     *int32 `json:"max_delay_seconds,omitzero"`
	ForSeconds          *int32 `json:"for_seconds,omitzero"`
	Others              others `json:",inline"`
}

// apply adds the options to a spec that has its action. The TTL is left to the server, which has its default.
func (o *options) apply(spec *v1alpha1.TaskSpec) error {
	if len(o.Retry.Others) > 0 { // to ignore a misspelt max_attempts would send what was meant to go at most once
		return invalid("retry takes max_attempts, initial_delay_seconds, max_delay_seconds and for_seconds, not %s", o.Retry.Others.first())
	}
	if o.MaxAttempts != nil && o.Retry.MaxAttempts != nil {
		return invalid("max_attempts is given twice, in retry and beside it; give it once")
	}
	spec.StartingDeadlineSeconds, spec.Retry.ForSeconds = o.StartingDeadlineSeconds, o.Retry.ForSeconds
	err := cmp.Or(
		setPositive(&spec.Retry.MaxAttempts, "max_attempts", cmp.Or(o.MaxAttempts, o.Retry.MaxAttempts)),
		setPositive(&spec.Retry.InitialDelaySeconds, "initial_delay_seconds", o.Retry.InitialDelaySeconds),
		setPositive(&spec.Retry.MaxDelaySeconds, "max_delay_seconds", o.Retry.MaxDelaySeconds),
	)
	if err != nil || spec.Webhook == nil {
		return err
	}
	spec.Webhook.SuccessCodes = o.SuccessCodes
	spec.Webhook.Headers, err = o.headers()
	return cmp.Or(err, setPositive(&spec.Webhook.TimeoutSeconds, "timeout_seconds", o.TimeoutSeconds))
}

// setPositive refuses a zero, which the schema would never see: it would be left out, and become the default.
func setPositive(target *int32, field string, given *int32) error {
	if given == nil {
		return nil
	}
	if *target = *given; *given < 1 {
		return invalid("%s must be at least 1, not %d; leave it out for the default", field, *given)
	}
	return nil
}

// headers reads an object of strings or, where a name repeats, a list of names and values.
func (o *options) headers() ([]v1alpha1.Header, error) {
	type pair struct {
		Name  string  `json:"name"`
		Value *string `json:"value"`
	}
	var (
		pairs  []pair
		byName map[string]*string
		err    error
	)
	if o.Headers.Kind() == '[' {
		err = json.Unmarshal(o.Headers, &pairs, json.RejectUnknownMembers(true))
	} else if len(o.Headers) > 0 {
		err = json.Unmarshal(o.Headers, &byName)
	}
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		pairs = append(pairs, pair{name, byName[name]})
	}
	if err != nil || slices.ContainsFunc(pairs, func(p pair) bool { return p.Value == nil }) {
		return nil, invalid(`headers must be an object of strings, such as {"X-Api-Key": "abc"}, or an array such as [{"name": "X-Api-Key", "value": "abc"}]`)
	}
	var headers []v1alpha1.Header
	for _, p := range pairs {
		headers = append(headers, v1alpha1.Header{Name: p.Name, Value: p.Value})
	}
	return headers, nil
}
