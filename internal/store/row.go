package store

import (
	"cmp"
	"strconv"
	"time"

	"k8s.io/apimachinery/pkg/types"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/destination"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/schedule"
)

// maxKept is the largest payload that the index keeps. A larger one is fetched when it is listed.
const maxKept = 4 << 10

// Position orders Tasks: by instant, then by id.
type Position struct {
	// Due is the Task's time in Unix microseconds.
	Due int64
	ID  string
}

func (p Position) before(other Position) bool {
	return cmp.Or(cmp.Compare(p.Due, other.Due), cmp.Compare(p.ID, other.ID)) < 0
}

// Row is what a list shows of a Task. A Row in the index is never changed.
type Row struct {
	Position
	Type  v1alpha1.Type
	State v1alpha1.State
	// ExecutionTime always has an offset. It is as typed or, for a Task with a delay or a time zone, as worked out.
	ExecutionTime string
	Payload
	Labels    Labels
	WebhookID string
	Attempts  int32
	// HTTPStatus is the answer to the last attempt, or zero.
	HTTPStatus int32
	// Reason is that of the Complete condition.
	Reason string
	// Next is when a todo Task's next attempt is due, in Unix microseconds.
	Next int64

	uid     types.UID
	version uint64
	size    int64
	routing routingInput
	// secretRef is where a hash Task's secret is, if not in the Task.
	secretRef *v1alpha1.SecretKeyRef
	// resendRefusal is nil if setting spec.resend to nextResend would resend the Task.
	resendRefusal error
	nextResend    int32
	// partial is whether Payload was too large to keep.
	partial bool
	staged  bool
	deleted bool
	// firstStart is when the first attempt began, in Unix microseconds, or zero.
	firstStart int64
	// source is who would create the Task again, if anyone.
	source *lifecycle.Source
	// claim is set while the stored Task is in_progress.
	claim *rowClaim
	// started is set in the index's row of a Task that is claimed ahead.
	started *startedRow
}

// rowClaim is what it takes to ask for a claim back.
type rowClaim struct {
	id string
	// askedUntil is when the request for that expires. It is zero if there is none.
	askedUntil time.Time
}

// isClaimedAhead is for a Row that at has returned.
func (r *Row) isClaimedAhead() bool { return r.started != nil }

// isAskedFor reports whether someone waits, at now, for the Task's claim.
func (r *Row) isAskedFor(now time.Time) bool { return r.claim != nil && now.Before(r.claim.askedUntil) }

func (r *Row) resourceVersion() string { return strconv.FormatUint(r.version, 10) }

// startedRow is what a Row turns into at the time of its claim, which no write marks.
type startedRow struct {
	from int64
	row  *Row
}

// at is the Row as it is shown at a time in Unix microseconds.
func (r *Row) at(now int64) *Row {
	if r.started != nil && now >= r.started.from {
		return r.started.row
	}
	return r
}

// Payload is what a Task acts on. A value that is in a Secret is empty here.
type Payload struct {
	URL, Body string
	Secret    string
}

func newRow(task *v1alpha1.Task) *Row { return rowAt(task, time.Now()) }

func rowAt(task *v1alpha1.Task, now time.Time) *Row {
	judged := lifecycle.NewTask(task)
	due, status := judged.Spec.Due, lifecycle.Shown(judged, now)
	row := &Row{
		Position:      Position{Due: due.UnixMicro(), ID: task.Name},
		Type:          task.Spec.Type(),
		State:         status.State,
		ExecutionTime: shownTime(&task.Spec, due),
		Labels:        labelsOf(task.Labels),
		WebhookID:     status.WebhookID,
		resendRefusal: checkResendAt(judged, now),
		nextResend:    lifecycle.NextResend(judged),
		uid:           task.UID,
		version:       cluster.ParseVersion(task.ResourceVersion),
		size:          storedSize(task),
		staged:        isStaged(task),
		deleted:       task.DeletionTimestamp != nil,
		source:        lifecycle.SourceOf(task),
	}
	if claim := task.Status.Claim; claim != nil {
		row.claim = &rowClaim{claim.ID, lifecycle.AskedUntil(judged, claim)}
	}
	row.Attempts, row.Reason, row.Next = status.Attempts, lifecycle.Summary(status).Reason, row.Due
	if status.Attempts > 0 && status.NextAttemptTime != nil {
		row.Next = max(row.Due, status.NextAttemptTime.UnixMicro())
	}
	if status.StartTime != nil {
		row.firstStart = status.StartTime.UnixMicro()
	}
	if attempts := len(status.History); attempts > 0 {
		row.HTTPStatus = status.History[attempts-1].HTTPStatus
	}
	if webhook := task.Spec.Webhook; webhook != nil {
		row.URL, row.Body = webhook.URL, webhook.Body
		row.routing = routingInput{
			named: webhook.Destination, applied: destination.FormerOf(status), forSeconds: task.Spec.Retry.ForSeconds,
			suspended: task.Spec.Suspend,
		}
	}
	if hash := task.Spec.Hash; hash != nil {
		row.Secret, row.secretRef = hash.Secret, hash.SecretRef
	}
	return row
}

func shownTime(spec *v1alpha1.TaskSpec, due time.Time) string {
	if spec.TimeZone == "" && spec.ExecutionTime != "" {
		return spec.ExecutionTime
	}
	if zone, err := schedule.Zone(spec.TimeZone); err == nil {
		// RFC 3339 cannot write the offsets of old, which have seconds, or a fifth digit of the year.
		if _, offset := due.In(zone).Zone(); offset%60 == 0 && due.In(zone).Year() <= 9999 {
			return due.In(zone).Format(time.RFC3339Nano)
		}
	}
	return due.UTC().Format(time.RFC3339Nano)
}

// indexRow is the Row of task without what would make the index's size depend on payloads.
func indexRow(task *v1alpha1.Task) *Row { return indexRowAt(task, time.Now()) }

func indexRowAt(task *v1alpha1.Task, now time.Time) *Row {
	row := rowAt(task, now)
	if task.Status.Claim != nil && lifecycle.ClaimedAhead(lifecycle.NewTask(task), now) {
		start := task.Status.Claim.StartTime
		row.started = &startedRow{start.UnixMicro(), indexRowAt(task, start.Time)}
	}
	if len(row.Body)+len(row.Secret) > maxKept {
		row.Body, row.Secret, row.partial = "", "", true
	}
	return row
}
