package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// State is where a Task stands in its current run.
//
// +kubebuilder:validation:Enum=todo;in_progress;done;failed
type State string

// The states of a Task.
const (
	StateTodo       State = "todo"
	StateInProgress State = "in_progress"
	StateDone       State = "done"
	StateFailed     State = "failed"
)

// States lists every State.
func States() []State { return []State{StateTodo, StateInProgress, StateDone, StateFailed} }

// Finished reports whether the run is over.
func (s State) Finished() bool { return s == StateDone || s == StateFailed }

// Type names a Task's action.
type Type string

// The actions of a Task.
const (
	TypeWebhook Type = "webhook"
	TypeHash    Type = "hash"
)

// Types lists every Type.
func Types() []Type { return []Type{TypeWebhook, TypeHash} }

// The conditions of a Task. There is no Ready: a waiting Task is healthy.
const (
	// ConditionComplete is true once the run is done. While false, its reason says why not.
	ConditionComplete = "Complete"
	// ConditionFailed is present, and true, once the run has failed.
	ConditionFailed = "Failed"
	// ConditionStalled is present, and true, for a failure that a GitOps pipeline should show.
	ConditionStalled = "Stalled"
)

// Reasons that do not come from an attempt. A failed attempt's reason is its error class.
const (
	ReasonScheduled        = "Scheduled"
	ReasonSuspended        = "Suspended"
	ReasonRunning          = "Running"
	ReasonRetrying         = "Retrying"
	ReasonSucceeded        = "Succeeded"
	ReasonDeadlineExceeded = "DeadlineExceeded"
	ReasonRunLowered       = "RunLowered"
	ReasonStale            = "Stale"
	ReasonImported         = "Imported"
	ReasonTTLSkipped       = "TTLSkipped"
	ReasonInvalidTimeZone  = "InvalidTimeZone"

	ReasonWaitingForDestination  = "WaitingForDestination"
	ReasonWaitingForSlot         = "WaitingForSlot"
	ReasonDestinationUnavailable = "DestinationUnavailable"
	ReasonDestinationNotApplied  = "DestinationNotApplied"
)

// The patterns and bounds below refuse what Go could not decode: one such object would stop every informer.

// TaskStatus describes the current run.
type TaskStatus struct {
	// state is todo (also between retries), in_progress, done or failed.
	// +optional
	// +kubebuilder:default=todo
	State State `json:"state,omitempty"`

	// type is webhook or hash.
	// +optional
	Type Type `json:"type,omitempty"`

	// observedGeneration is the generation that this status is about, or -1 until an operator has seen the Task.
	// +optional
	// +kubebuilder:default=-1
	ObservedGeneration int64 `json:"observedGeneration,omitempty"`

	// run is the spec.run that this status is about.
	// +optional
	// +kubebuilder:default=0
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=2147483647
	Run int32 `json:"run,omitempty"`

	// resend is the highest spec.resend that this run has seen.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=2147483647
	Resend int32 `json:"resend,omitempty"`

	// lastResend is where this run's retries last started again.
	// +optional
	LastResend *Resend `json:"lastResend,omitempty"`

	// attempts counts this run's attempts, including one in flight.
	// +optional
	// +kubebuilder:default=0
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=2147483647
	Attempts int32 `json:"attempts,omitempty"`

	// claim is the attempt in flight.
	// +optional
	Claim *Claim `json:"claim,omitempty"`

	// history holds the last 10 finished attempts, oldest first.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MaxItems=10
	History []Attempt `json:"history,omitempty"`

	// nextAttemptTime is the earliest time at which the next attempt starts.
	// +optional
	// +kubebuilder:validation:Type=string
	// +kubebuilder:validation:Pattern=`^.{10}T.{8}\.\d{6}Z$`
	NextAttemptTime *metav1.MicroTime `json:"nextAttemptTime,omitempty"`

	// startTime is when the first attempt started.
	// +optional
	// +kubebuilder:validation:Type=string
	// +kubebuilder:validation:Pattern=`^.{10}T.{8}\.\d{6}Z$`
	StartTime *metav1.MicroTime `json:"startTime,omitempty"`

	// completionTime is when the run became done or failed.
	// +optional
	// +kubebuilder:validation:Type=string
	// +kubebuilder:validation:Pattern=`^.{10}T.{8}\.\d{6}Z$`
	CompletionTime *metav1.MicroTime `json:"completionTime,omitempty"`

	// webhookID is the webhook-id header of every request in this run.
	// +optional
	WebhookID string `json:"webhookID,omitempty"`

	// destination names the Destination that applied to the last attempt, or that has held the Task back.
	// +optional
	Destination string `json:"destination,omitempty"`

	// destinationPrefix is the urlPrefix that it had then. While the Task's URL is within it, the Task is sent only
	// under some Destination.
	// +optional
	// +kubebuilder:validation:MaxLength=2048
	DestinationPrefix string `json:"destinationPrefix,omitempty"`

	// reply is the first 1 KiB of the receiver's last reply, with Secrets and tokens blanked out. It is
	// kept only if the Destination sets keepReply, or the operator has --keep-replies.
	// +optional
	// +kubebuilder:validation:MaxLength=1024
	Reply string `json:"reply,omitempty"`

	// pendingNotices are the failures, oldest first, that have yet to be reported to the Destination's onFailure.url.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MaxItems=10
	PendingNotices []PendingNotice `json:"pendingNotices,omitempty"`

	// hash is the result of a hash Task, as a PHC string.
	// +optional
	Hash string `json:"hash,omitempty"`

	// ttlSkipped is true if the Task has finished and outlives its TTL, because Flux or Argo CD manages it.
	// +optional
	TTLSkipped bool `json:"ttlSkipped,omitempty"`

	// conditions are Complete and, after a failure, Failed and Stalled.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MaxItems=8
	// +kubebuilder:validation:XValidation:rule="self.all(c, type(c.lastTransitionTime) != string)",message="lastTransitionTime must be RFC 3339, such as 2027-02-10T16:30:00Z"
	Conditions []metav1.Condition `json:"conditions,omitempty"`
}

// Resend is a new start of a run's retries.
//
// +structType=atomic
type Resend struct {
	// time is when an operator took it in.
	// +kubebuilder:validation:Type=string
	// +kubebuilder:validation:Pattern=`^.{10}T.{8}\.\d{6}Z$`
	Time metav1.MicroTime `json:"time"`

	// attempts is how many had been made by then.
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=2147483647
	Attempts int32 `json:"attempts"`
}

// PendingNotice is what the notice of a failure will say.
type PendingNotice struct {
	// name is that of the Task which will post it.
	Name string `json:"name"`
	// destination names the Destination that asks for it.
	Destination string `json:"destination"`
	// reason is that of the failure.
	Reason string `json:"reason"`
	// message is that of the failure.
	Message string `json:"message"`
	// attempts is how many the Task had made.
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=2147483647
	Attempts int32 `json:"attempts"`
}

// Claim is one operator's right to make one attempt.
//
// +structType=atomic
type Claim struct {
	// id is random. It tells an operator whether a write whose reply was lost was its own.
	ID string `json:"id"`

	// startTime is when the attempt starts.
	// +kubebuilder:validation:Type=string
	// +kubebuilder:validation:Pattern=`^.{10}T.{8}\.\d{6}Z$`
	StartTime metav1.MicroTime `json:"startTime"`

	// deadline is when the attempt is over at the latest: its timeout, after an allowance for starting.
	// With no outcome 5 seconds later, it counts as Interrupted.
	// +kubebuilder:validation:Type=string
	// +kubebuilder:validation:Pattern=`^.{10}T.{8}\.\d{6}Z$`
	Deadline metav1.MicroTime `json:"deadline"`

	// lease is the term of leadership in which the claim was made ahead of its time. Its holder sends it
	// only within that term, so a later leader can take over a claim whose time came after the term's end.
	// +optional
	Lease *ClaimLease `json:"lease,omitempty"`
}

// ClaimLease names one term of one lease.
type ClaimLease struct {
	// name is the lease's.
	Name string `json:"name"`
	// term grows each time that the lease changes hands.
	Term int64 `json:"term"`
}

// Attempt is a finished attempt. It never holds a response body.
type Attempt struct {
	// startTime is when the attempt started.
	// +kubebuilder:validation:Type=string
	// +kubebuilder:validation:Pattern=`^.{10}T.{8}\.\d{6}Z$`
	StartTime metav1.MicroTime `json:"startTime"`

	// durationMilliseconds is how long it took.
	DurationMilliseconds int64 `json:"durationMilliseconds"`

	// httpStatus is the receiver's answer, if there was one.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=999
	HTTPStatus int32 `json:"httpStatus,omitempty"`

	// error is the class of the failure, such as HTTPError, Timeout or Interrupted. It is empty on success.
	// +optional
	Error string `json:"error,omitempty"`

	// retryAfterSeconds is how long the receiver asked to be left alone.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=2147483647
	RetryAfterSeconds int32 `json:"retryAfterSeconds,omitempty"`
}
