package controller

import (
	"context"
	"errors"
	"slices"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/wait"
	ctrl "sigs.k8s.io/controller-runtime"
	"sigs.k8s.io/controller-runtime/pkg/handler"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/action"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/destination"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/operator/cache"
	"github.com/tasker-operator/tasker/internal/operator/executor"
	"github.com/tasker-operator/tasker/internal/operator/status"
)

const (
	// The operator may not watch Secrets, so it reads them again after minCheckPeriod. With many healthy
	// Destinations, each adds checkShare to that. A request never waits for this: it checks for itself.
	minCheckPeriod = time.Second
	checkShare     = 100 * time.Millisecond
)

// DestinationReconciler checks that each Destination can sign and authenticate, and shows its health in its status.
type DestinationReconciler struct {
	executor.Leader
	Destinations *destination.Tracker
	Tasks        *cache.Tasks
	Status       *status.Writer
	API          *cluster.Client
	// Sharded says that labels choose this operator's Tasks, so that Tasks lacks some that use its Destinations.
	Sharded bool
}

// +kubebuilder:rbac:groups=tasker.dev,resources=destinations,verbs=get;list;watch
// +kubebuilder:rbac:groups=tasker.dev,resources=destinations/status,verbs=update

// Reconcile is also called when attempts find the receiver unreachable, or back.
func (r *DestinationReconciler) Reconcile(ctx context.Context, request ctrl.Request) (ctrl.Result, error) {
	object := r.Destinations.Get(request.NamespacedName)
	if object == nil {
		r.Destinations.Forget(request.NamespacedName)
	}
	if object == nil || !r.Leading() {
		return ctrl.Result{}, nil
	}

	if r.Destinations.OutageIsIdle(object) {
		r.Destinations.SettleIdleOutage(object, r.tasksWaitFor(ctx, object))
	}
	health := r.Destinations.Check(ctx, object)
	if updated, events := withHealth(object, health, r.Now()); updated != nil && ctx.Err() == nil {
		if err := ignoreStale(ctx, r.Status.UpdateDestination(ctx, updated, events)); err != nil {
			return ctrl.Result{}, err
		}
	}
	period := minCheckPeriod
	if health.Problem == (destination.Problem{}) {
		period = wait.Jitter(max(period, time.Duration(r.Destinations.Len())*checkShare), 0.2)
	}
	// A new or edited Destination goes first, as its Tasks wait for its check.
	return ctrl.Result{RequeueAfter: period, Priority: new(handler.LowPriority)}, nil
}

// tasksWaitFor reports whether any Task, of any shard, waits for a Destination. In doubt, one does.
func (r *DestinationReconciler) tasksWaitFor(ctx context.Context, object *v1alpha1.Destination) bool {
	now := r.Now()
	waits := func(task *lifecycle.Task) bool {
		return task.Namespace == object.Namespace && lifecycle.WaitsFor(task, object.Name, now)
	}
	if !r.Tasks.IsCurrent(object.Namespace) || slices.ContainsFunc(r.Tasks.List(), func(task *action.Record) bool { return waits(&task.Task) }) {
		return true
	}
	if !r.Sharded {
		return false
	}
	unfinished := "status.state!=done,status.state!=failed"
	return cluster.Each(ctx, r.API, cluster.Selection{Resource: "tasks", Namespace: object.Namespace}, unfinished, func(task *v1alpha1.Task) error {
		if waits(lifecycle.NewTask(task)) {
			return errors.New("one waits")
		}
		return nil
	}) != nil
}

// withHealth returns a copy whose status shows health, and an event for each change of state. It returns
// nil if the status shows it already.
func withHealth(object *v1alpha1.Destination, health destination.Health, now time.Time) (*v1alpha1.Destination, []lifecycle.Event) {
	updated, changed := *object, object.Status.ObservedGeneration != object.Generation
	updated.Status = v1alpha1.DestinationStatus{ObservedGeneration: object.Generation, Conditions: slices.Clone(object.Status.Conditions)}
	updated.Status.NextProbeTime = health.Outage.NextProbeTime(now)
	if next := updated.Status.NextProbeTime; next != nil && !next.Equal(object.Status.NextProbeTime) {
		changed = true
	}
	var events []lifecycle.Event
	for _, condition := range health.Conditions() {
		condition.ObservedGeneration = object.Generation
		old, bad := meta.FindStatusCondition(object.Status.Conditions, condition.Type), condition.Status == metav1.ConditionFalse
		if old == nil && bad || old != nil && old.Message != condition.Message {
			events = append(events, lifecycle.Event{Warning: bad, Reason: condition.Reason, Message: condition.Message})
		}
		changed = meta.SetStatusCondition(&updated.Status.Conditions, condition) || changed
	}
	if !changed {
		return nil, nil
	}
	return &updated, events
}

// SetupWithManager has many workers, as one may wait for a token server that hangs.
func (r *DestinationReconciler) SetupWithManager(mgr ctrl.Manager) error {
	return ctrl.NewControllerManagedBy(mgr).
		Named("destination").
		WatchesRawSource(cacheSource(r.Destinations.Cache)).
		WithOptions(withWorkers(32)).
		Complete(r)
}
