package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// AnnotationUnclaim asks the operator that has claimed a Task ahead to undo that, so that the Task can be
// changed or deleted. Its value is the claim's id, a space, and an expiry in RFC 3339. The Task is not
// claimed again before the expiry, which can be up to 5 s past its time.
const AnnotationUnclaim = "tasker.dev/unclaim"

// AnnotationImporting marks an object whose import is not complete. It does not run, whatever its suspend says.
const AnnotationImporting = "tasker.dev/importing"

// The two rules below run on every status write too, and the API server copies an object's whole schema
// for each field that a rule selects from it. So the terms that settle a status write come first.

// Task sends a webhook or computes a hash at a chosen time, and never before it.
//
// +kubebuilder:object:root=true
// +kubebuilder:subresource:status
// +kubebuilder:resource:shortName=tsk
// +kubebuilder:selectablefield:JSONPath=".status.state"
// +kubebuilder:printcolumn:name="Type",type=string,JSONPath=".status.type"
// +kubebuilder:printcolumn:name="State",type=string,JSONPath=".status.state"
// +kubebuilder:printcolumn:name="Time",type=string,JSONPath=".*['executionTime','nextAttemptTime','startTime']"
// +kubebuilder:printcolumn:name="Attempts",type=integer,JSONPath=".status.attempts"
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=".metadata.creationTimestamp"
// +kubebuilder:printcolumn:name="Reason",type=string,priority=1,JSONPath=".status.conditions[0].reason"
// +kubebuilder:validation:XValidation:fieldPath=".spec",reason=FieldValueForbidden,message="this Task has started or is claimed ahead, so its action is frozen; to change it and run it anew, raise spec.run in the same edit",rule="oldSelf.status.attempts == 0 && oldSelf.status.state != 'done' || (has(self.spec.webhook) ? has(oldSelf.spec.webhook) && self.spec.webhook == oldSelf.spec.webhook : has(self.spec.hash) && has(oldSelf.spec.hash) && self.spec.hash == oldSelf.spec.hash) || self.spec.run != oldSelf.spec.run || oldSelf.spec.run > oldSelf.status.run"
// +kubebuilder:validation:XValidation:fieldPath=".spec",reason=FieldValueForbidden,message="this Task is running, has run or is claimed ahead, so its time is frozen; to run it anew at another time, raise spec.run in the same edit",rule="oldSelf.status.state == 'todo' || (has(self.spec.executionTime) ? has(oldSelf.spec.executionTime) && self.spec.executionTime == oldSelf.spec.executionTime && (has(self.spec.timeZone) ? has(oldSelf.spec.timeZone) && self.spec.timeZone == oldSelf.spec.timeZone : true) : has(self.spec.delaySeconds) && has(oldSelf.spec.delaySeconds) && self.spec.delaySeconds == oldSelf.spec.delaySeconds) || oldSelf.status.state == 'failed' && oldSelf.status.attempts == 0 || self.spec.run != oldSelf.spec.run || oldSelf.spec.run > oldSelf.status.run || has(oldSelf.status.conditions) && oldSelf.status.conditions.exists(c, c.reason == 'InvalidTimeZone')"
type Task struct {
	metav1.TypeMeta `json:",inline"`
	// +optional
	metav1.ObjectMeta `json:"metadata,omitzero"`

	// spec says what to do and when. It can be edited freely until the first attempt. From then on the
	// action is frozen, and so is the time except between retries, unless run changes in the same edit.
	// +required
	Spec TaskSpec `json:"spec,omitzero"`

	// status says what has happened so far. Only the operator writes it.
	// +optional
	// +kubebuilder:default={state: todo}
	Status TaskStatus `json:"status,omitzero"`
}

// TaskList is a list of Tasks.
//
// +kubebuilder:object:root=true
type TaskList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitzero"`
	Items           []Task `json:"items"`
}

// TaskSpec holds one time and one action.
//
// +kubebuilder:validation:XValidation:rule="has(self.executionTime) != has(self.delaySeconds)",message="set exactly one of executionTime (RFC 3339, such as 2027-02-10T16:30:00+01:00) and delaySeconds"
// +kubebuilder:validation:XValidation:rule="has(self.webhook) != has(self.hash)",message="set exactly one of webhook and hash"
// +kubebuilder:validation:XValidation:fieldPath=".executionTime",rule=`!has(self.executionTime) || has(self.timeZone) || type(self.executionTime) != string || self.executionTime.matches(r'(Z|[+-]\d\d:\d\d)$')`,message="executionTime must be RFC 3339 with a zone, such as 2027-02-10T16:30:00+01:00; or set timeZone"
// +kubebuilder:validation:XValidation:fieldPath=".timeZone",rule=`!has(self.timeZone) || has(self.executionTime) && (type(self.executionTime) != string || !self.executionTime.matches(r'(Z|[+-]\d\d:\d\d)$'))`,message="timeZone needs an executionTime with no offset, such as 2027-02-10T16:30:00; remove the offset, or remove timeZone"
type TaskSpec struct {
	// The schema lets an integer reach the rule below only so that its refusal shows an example.
	// A date-time format would admit strings that Go cannot decode.

	// executionTime is when to run: an RFC 3339 string with a zone, such as "2027-02-10T16:30:00+01:00".
	// With timeZone, it is a local time with no offset. It is kept as typed. A past time is accepted. Set this or delaySeconds.
	// +optional
	// +kubebuilder:validation:Schemaless
	// +kubebuilder:validation:XIntOrString
	// +kubebuilder:validation:MaxLength=64
	// +kubebuilder:validation:XValidation:message="executionTime must be RFC 3339 with a zone, such as 2027-02-10T16:30:00+01:00",rule=`type(self) == string && self.matches(r'^[-\d]{10}T\d\d:\d\d:[0-5]\d(\.\d+)?(Z|[+-]([01]\d|2[0-3]):[0-5]\d)?$') && type(timestamp(self.matches(r'(Z|[+-]\d\d:\d\d)$') ? string(self) : string(self) + 'Z')) != string`
	ExecutionTime string `json:"executionTime,omitempty"`

	// timeZone is an IANA name, such as Europe/Berlin, in which executionTime is a local time. A time that
	// occurs twice means the later one, and one that the clocks skip means the first instant after the gap.
	// An unknown zone fails the Task, and an edit revives it.
	// +optional
	// +kubebuilder:validation:MinLength=1
	// +kubebuilder:validation:MaxLength=64
	TimeZone string `json:"timeZone,omitempty"`

	// delaySeconds runs the Task this long after its creation. Kubernetes keeps the creation time to the
	// second, so the Task runs up to a second later, never earlier. Set this or executionTime.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=2147483647
	DelaySeconds *int32 `json:"delaySeconds,omitempty"`

	// webhook sends an HTTP request. Set this or hash.
	// +optional
	Webhook *Webhook `json:"webhook,omitempty"`

	// hash computes PBKDF2-HMAC-SHA256 of a secret into status.hash. Set this or webhook.
	// +optional
	Hash *Hash `json:"hash,omitempty"`

	// retry says how often, and how soon, an attempt that may succeed next time is repeated.
	// +optional
	// +kubebuilder:default={}
	Retry Retry `json:"retry,omitzero"`

	// startingDeadlineSeconds fails the Task, with reason DeadlineExceeded, if its first attempt cannot
	// start within this long of its time. Unset, the Task runs however late.
	// +optional
	// +kubebuilder:validation:Minimum=1
	// +kubebuilder:validation:Maximum=2147483647
	StartingDeadlineSeconds *int32 `json:"startingDeadlineSeconds,omitempty"`

	// claimAheadSeconds is the most that a webhook may be claimed before its time. The operator claims as
	// early as a burst requires, and the Task is frozen from then on. Unset, it allows 100 ms, or the
	// operator's --claim-ahead. With 0, the Task is never claimed ahead.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=86400
	ClaimAheadSeconds *int32 `json:"claimAheadSeconds,omitempty"`

	// ttlSecondsAfterFinished deletes the Task this long after it is done or has failed. It is skipped for
	// a Task that Flux or Argo CD manages, as they would create it again.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=2147483647
	TTLSecondsAfterFinished *int32 `json:"ttlSecondsAfterFinished,omitempty"`

	// suspend pauses the Task. It is not sent, and it does not fail for being late, until you set this to false.
	// An attempt in flight finishes.
	// +optional
	Suspend bool `json:"suspend,omitempty"`

	// run numbers the runs of this Task. Raise it above status.run to run the Task again, with a new
	// webhook-id. Lowering it runs nothing.
	// +optional
	// +kubebuilder:default=1
	// +kubebuilder:validation:Minimum=1
	// +kubebuilder:validation:Maximum=2147483647
	Run int32 `json:"run,omitempty"`

	// resend tries a Task that is Stalled or waits to retry again now, in the same run and under the same
	// webhook-id, when it is raised above status.resend. Its retries start again. Lowering it does nothing.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=2147483647
	Resend int32 `json:"resend,omitempty"`
}

// Type names the spec's action.
func (s *TaskSpec) Type() Type {
	if s.Hash != nil {
		return TypeHash
	}
	return TypeWebhook
}

// Retry is an exponential backoff. Jitter shortens each delay by up to a quarter.
type Retry struct {
	// maxAttempts counts the first attempt too. With 1, the action runs at most once.
	// +optional
	// +kubebuilder:default=6
	// +kubebuilder:validation:Minimum=1
	// +kubebuilder:validation:Maximum=2147483647
	MaxAttempts int32 `json:"maxAttempts,omitempty"`

	// initialDelaySeconds is the delay after the first attempt. It doubles after each further one.
	// +optional
	// +kubebuilder:default=1
	// +kubebuilder:validation:Minimum=1
	// +kubebuilder:validation:Maximum=2147483647
	InitialDelaySeconds int32 `json:"initialDelaySeconds,omitempty"`

	// maxDelaySeconds caps the delay. A receiver's Retry-After can exceed it, up to 24 hours.
	// +optional
	// +kubebuilder:default=3600
	// +kubebuilder:validation:Minimum=1
	// +kubebuilder:validation:Maximum=2147483647
	MaxDelaySeconds int32 `json:"maxDelaySeconds,omitempty"`

	// forSeconds keeps retrying until this long after the first attempt. The Task fails when both this
	// and maxAttempts are used up, except that maxAttempts: 1 always means once. Unset, it is the
	// Destination's retryForSeconds, or else the operator's --retry-for. With 0, only maxAttempts counts.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=2147483647
	ForSeconds *int32 `json:"forSeconds,omitempty"`
}
