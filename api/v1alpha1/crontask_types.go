package v1alpha1

import (
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
)

const (
	// LabelCronTask holds the name of the CronTask that a Task was made from.
	LabelCronTask = "tasker.dev/cron-task"
	// AnnotationCronTaskGeneration holds the generation of the CronTask that an occurrence was made from.
	AnnotationCronTaskGeneration = "tasker.dev/cron-task-generation"
)

// The reasons of a CronTask's conditions and events, besides Scheduled, Suspended, InvalidSpec and InvalidTimeZone.
const (
	ReasonInvalidSchedule = "InvalidSchedule"
	ReasonFailedCreate    = "FailedCreate"
	ReasonMissedSchedule  = "MissedSchedule"
	ReasonAlreadyActive   = "AlreadyActive"
	// ReasonAmbiguousSchedule warns of a schedule that means other times in AWS or in a crontab.
	ReasonAmbiguousSchedule = "AmbiguousSchedule"
)

// ConcurrencyPolicy says whether the occurrences of a CronTask may overlap.
//
// +kubebuilder:validation:Enum=Allow;Forbid
type ConcurrencyPolicy string

// The policies.
const (
	AllowConcurrent  ConcurrencyPolicy = "Allow"
	ForbidConcurrent ConcurrencyPolicy = "Forbid"
)

// CronTask makes a Task for each occurrence of a schedule, as a CronJob makes a Job.
//
// +kubebuilder:object:root=true
// +kubebuilder:subresource:status
// +kubebuilder:resource:shortName=ctsk
// +kubebuilder:printcolumn:name="Schedule",type=string,JSONPath=".spec.schedule"
// +kubebuilder:printcolumn:name="Zone",type=string,JSONPath=".spec.timeZone"
// +kubebuilder:printcolumn:name="Suspend",type=boolean,JSONPath=".spec.suspend"
// +kubebuilder:printcolumn:name="Last",type=date,JSONPath=".status.lastScheduleTime"
// +kubebuilder:printcolumn:name="Next",type=string,JSONPath=".status.nextScheduleTime"
// +kubebuilder:printcolumn:name="Ready",type=string,JSONPath=".status.conditions[?(@.type=='Ready')].status"
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=".metadata.creationTimestamp"
// +kubebuilder:printcolumn:name="Message",type=string,priority=1,JSONPath=".status.conditions[?(@.type=='Ready')].message"
// +kubebuilder:validation:XValidation:rule="size(self.metadata.name) <= 52",message="metadata.name must have at most 52 characters, as each Task's name adds its time; shorten it"
type CronTask struct {
	metav1.TypeMeta `json:",inline"`

	// +optional
	metav1.ObjectMeta `json:"metadata,omitzero"`

	// spec says what to do and when. An edit applies to every occurrence that has not started.
	// +required
	Spec CronTaskSpec `json:"spec,omitzero"`

	// status says what has run and what comes next. Only the operator writes it.
	// +optional
	// +kubebuilder:default={}
	Status CronTaskStatus `json:"status,omitzero"`
}

// CronTaskList is a list of CronTasks.
//
// +kubebuilder:object:root=true
type CronTaskList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitzero"`
	Items           []CronTask `json:"items"`
}

// CronTaskSpec holds one schedule and one action.
type CronTaskSpec struct {
	// schedule is a cron expression, such as "0 9 * * MON-FRI": minute, hour, day of month, month and day of week.
	// A sixth field in front gives the seconds. It may also be @hourly, @daily, @weekly, @monthly, @yearly or "@every 90s".
	// +required
	// +kubebuilder:validation:MaxLength=1024
	// +kubebuilder:validation:XValidation:rule="!self.contains('TZ=')",message="schedule cannot hold TZ or CRON_TZ; put the zone in timeZone"
	// +kubebuilder:validation:XValidation:rule=`self.contains('TZ=') || self.matches(r'^\s*(@\w.*|\S+(\s+\S+){4,5})\s*$')`,message="schedule must have five fields (minute, hour, day of month, month, day of week), such as 0 9 * * MON-FRI, or six with the seconds first"
	Schedule string `json:"schedule"`

	// timeZone is an IANA name, such as Europe/Berlin. Unset, it is UTC. A schedule with fixed hours runs once
	// on the days when the clocks change. One with * for the hour follows elapsed time.
	// +optional
	// +kubebuilder:validation:MinLength=1
	// +kubebuilder:validation:MaxLength=64
	TimeZone string `json:"timeZone,omitempty"`

	// task is what each occurrence does.
	// +required
	Task TaskTemplate `json:"task"`

	// concurrencyPolicy is Allow or Forbid. Forbid skips an occurrence if, at its time, an earlier one or a manual run has not finished.
	// +optional
	// +kubebuilder:default=Allow
	ConcurrencyPolicy ConcurrencyPolicy `json:"concurrencyPolicy,omitempty"`

	// startingDeadlineSeconds is how late an occurrence may start. Unset, the latest one runs however late.
	// +optional
	// +kubebuilder:validation:Minimum=1
	// +kubebuilder:validation:Maximum=2147483647
	StartingDeadlineSeconds *int32 `json:"startingDeadlineSeconds,omitempty"`

	// suspend pauses the schedule. An occurrence that has started goes on. Resuming catches nothing up.
	// +optional
	// +kubebuilder:default=false
	Suspend bool `json:"suspend,omitempty"`

	// successfulHistoryLimit is how many Tasks that are done to keep.
	// +optional
	// +kubebuilder:default=3
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=2147483647
	SuccessfulHistoryLimit *int32 `json:"successfulHistoryLimit,omitempty"`

	// failedHistoryLimit is how many Tasks that have failed to keep. Only those that are kept can be resent.
	// +optional
	// +kubebuilder:default=3
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=2147483647
	FailedHistoryLimit *int32 `json:"failedHistoryLimit,omitempty"`
}

// TaskTemplate is the part of a Task that every occurrence shares.
//
// +kubebuilder:validation:XValidation:rule="has(self.webhook) != has(self.hash)",message="set exactly one of webhook and hash"
type TaskTemplate struct {
	// webhook sends an HTTP request. Set this or hash.
	// +optional
	Webhook *Webhook `json:"webhook,omitempty"`

	// hash computes PBKDF2-HMAC-SHA256 of a secret into the Task's status.hash. Set this or webhook.
	// +optional
	Hash *Hash `json:"hash,omitempty"`

	// retry says how often, and how soon, an attempt that may succeed next time is repeated.
	// +optional
	// +kubebuilder:default={}
	Retry Retry `json:"retry,omitzero"`

	// labels are put on each Task.
	// +optional
	// +kubebuilder:validation:MaxProperties=32
	Labels map[string]string `json:"labels,omitempty"`
}

// CronTaskStatus says where a schedule stands.
type CronTaskStatus struct {
	// observedGeneration is the generation that this status is about, or -1 until an operator has seen the CronTask.
	// +optional
	// +kubebuilder:default=-1
	ObservedGeneration int64 `json:"observedGeneration,omitempty"`

	// nextScheduleTime is the time of the next occurrence. It is unset while the CronTask is suspended or Stalled.
	// +optional
	// +kubebuilder:validation:Type=string
	// +kubebuilder:validation:Pattern=`^.{10}T.{8}Z$`
	NextScheduleTime *metav1.Time `json:"nextScheduleTime,omitempty"`

	// lastScheduleTime is the time of the last occurrence that fell due and was not skipped.
	// +optional
	// +kubebuilder:validation:Type=string
	// +kubebuilder:validation:Pattern=`^.{10}T.{8}Z$`
	LastScheduleTime *metav1.Time `json:"lastScheduleTime,omitempty"`

	// lastSuccessfulTime is when an occurrence was last done.
	// +optional
	// +kubebuilder:validation:Type=string
	// +kubebuilder:validation:Pattern=`^.{10}T.{8}Z$`
	LastSuccessfulTime *metav1.Time `json:"lastSuccessfulTime,omitempty"`

	// lastMissedTime is when an operator last found that an occurrence had been missed.
	// +optional
	// +kubebuilder:validation:Type=string
	// +kubebuilder:validation:Pattern=`^.{10}T.{8}Z$`
	LastMissedTime *metav1.Time `json:"lastMissedTime,omitempty"`

	// lastSkippedTime is when an operator last skipped an occurrence because concurrencyPolicy is Forbid.
	// +optional
	// +kubebuilder:validation:Type=string
	// +kubebuilder:validation:Pattern=`^.{10}T.{8}Z$`
	LastSkippedTime *metav1.Time `json:"lastSkippedTime,omitempty"`

	// consecutiveFailures counts the occurrences that have failed since one was last done.
	// +optional
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=2147483647
	ConsecutiveFailures int32 `json:"consecutiveFailures,omitempty"`

	// occurrences are those that are coming or have not finished, earliest first. An occurrence starts only while its UID is here.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MaxItems=100
	Occurrences []Occurrence `json:"occurrences,omitempty"`

	// scheduledUntil is the time up to which every occurrence has been listed or passed over.
	// +optional
	// +kubebuilder:validation:Type=string
	// +kubebuilder:validation:Pattern=`^.{10}T.{8}Z$`
	ScheduledUntil *metav1.Time `json:"scheduledUntil,omitempty"`

	// conditions are Ready and, for a spec that cannot be used, Stalled. A failed occurrence changes neither.
	// +optional
	// +listType=map
	// +listMapKey=type
	// +kubebuilder:validation:MaxItems=8
	// +kubebuilder:validation:XValidation:rule="self.all(c, type(c.lastTransitionTime) != string)",message="lastTransitionTime must be RFC 3339, such as 2027-02-10T16:30:00Z"
	Conditions []metav1.Condition `json:"conditions,omitempty"`
}

// Occurrence is one time of a schedule.
type Occurrence struct {
	// time is when it is due. Its Task has the CronTask's name, a dash, and this time in Unix seconds.
	// +kubebuilder:validation:Type=string
	// +kubebuilder:validation:Pattern=`^.{10}T.{8}Z$`
	Time metav1.Time `json:"time"`

	// uid is its Task's. It is unset until the Task has been made, and if it is skipped.
	// +optional
	UID types.UID `json:"uid,omitempty"`

	// skipped says that someone has deleted its Task, which is therefore not made again.
	// +optional
	Skipped bool `json:"skipped,omitempty"`
}
