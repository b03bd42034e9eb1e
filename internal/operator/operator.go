// Package operator puts the operator together: the manager, the cache, the lease, the executor and
// the controllers.
package operator

import (
	"context"
	"errors"
	"net/http"
	"slices"

	corev1 "k8s.io/api/core/v1"
	corev1client "k8s.io/client-go/kubernetes/typed/core/v1"
	"k8s.io/client-go/tools/record"
	ctrl "sigs.k8s.io/controller-runtime"
	"sigs.k8s.io/controller-runtime/pkg/config"
	"sigs.k8s.io/controller-runtime/pkg/healthz"
	"sigs.k8s.io/controller-runtime/pkg/manager"

	"github.com/tasker-operator/tasker/internal/action"
	"github.com/tasker-operator/tasker/internal/action/hash"
	"github.com/tasker-operator/tasker/internal/action/webhook"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/destination"
	"github.com/tasker-operator/tasker/internal/operator/cache"
	"github.com/tasker-operator/tasker/internal/operator/controller"
	"github.com/tasker-operator/tasker/internal/operator/executor"
	"github.com/tasker-operator/tasker/internal/operator/status"
	"github.com/tasker-operator/tasker/internal/secrets"
	"github.com/tasker-operator/tasker/internal/sender"
)

// Run operates the Tasks until ctx ends, and then lets the attempts in flight finish.
func Run(ctx context.Context, api *cluster.Client, options Options) error {
	if err := checkCluster(ctx, api, &options); err != nil {
		return err
	}
	mgr, err := ctrl.NewManager(api.Config, ctrl.Options{
		Scheme:                 cluster.Scheme,
		Logger:                 options.Log.V(1), // controller-runtime's chatter belongs at the debug level
		Metrics:                guarded(options.Metrics),
		HealthProbeBindAddress: options.ProbeAddress,
		Controller:             config.Controller{SkipNameValidation: new(true)},
	})
	if err != nil {
		return err
	}

	// The manager's own broadcaster would stop before the last results are recorded.
	broadcaster := record.NewBroadcaster()
	defer broadcaster.Shutdown()
	broadcaster.StartRecordingToSink(&corev1client.EventSinkImpl{Interface: api.Core.Events("")})
	events := broadcaster.NewRecorder(cluster.Scheme, corev1.EventSource{Component: "tasker"})

	client := sender.NewSender(sender.Options{
		Guard: options.Guard, IdleConns: options.MaxWebhooks, IdleConnsPerHost: options.MaxWebhooksPerHost,
		UserAgent: options.UserAgent, Now: options.Now,
	})
	defer client.Close()

	// The Tasks' cache needs the actions, which need the Destinations, whose changes go to that cache.
	var tasks *cache.Tasks
	index := destination.NewIndex(api, options.watched(), func(change destination.Change) {
		tasks.Notify(slices.DeleteFunc(tasks.List(), func(task *action.Record) bool { return !webhook.IsAffected(task, change) })...)
	})
	secretCache := secrets.NewCache(api.Core)
	destinations := destination.NewTracker(index, destination.Config{API: api, Sender: client, Secrets: secretCache, Now: options.Now})
	actions := slices.Concat(options.ExtraActions, action.Set{
		&webhook.Action{
			Sender: client, Secrets: secretCache, Destinations: destinations, KeepReplies: options.KeepReplies, Now: options.Now,
			Slots: action.Limits{Total: options.MaxWebhooks, PerHost: options.MaxWebhooksPerHost},
		},
		&hash.Action{Secrets: secretCache, MaxHashes: options.MaxHashes},
	})
	tasks = cache.NewTasks(api, options.watched(), options.Selector, actions, options.Log)
	cronTasks := cache.NewCronTasks(api, options.watched(), tasks)

	leader := &leadership{
		api: api, options: &options, synced: tasks.Announced(), stopping: ctx.Err,
		changed: []func(){destinations.NotifyAll, tasks.NotifyAll, cronTasks.NotifyAll},
	}
	attempts := executor.New(executor.Config{
		Leader: leader, Actions: actions, Tasks: tasks, CronTasks: cronTasks, Log: options.Log,
		Status: status.NewWriter(api, actions, events, options.Log),
	})
	// The drain comes after the lease is released, so that a standby need not wait for it.
	defer attempts.Drain(leader.awaitSuccessor)

	unregister, err := register(&options, append(attempts.Metrics.Collectors(),
		&controller.Gauges{Executor: attempts, Destinations: destinations},
		&controller.CronTaskGauges{CronTasks: cronTasks, Selector: options.Selector},
	))
	defer unregister()
	if err := errors.Join(err,
		addControllers(mgr, attempts, destinations, &options),
		mgr.Add(destinations),
		mgr.Add(cronTasks),
		mgr.Add(tasks),
		mgr.Add(leader),
		mgr.Add(attempts),
		mgr.Add(onClockStep(options.Now, attempts.ClockStepped, tasks.NotifyAll, cronTasks.NotifyAll)),
		addProbes(mgr, tasks),
	); err != nil {
		return err
	}
	return mgr.Start(ctx)
}

func addControllers(mgr manager.Manager, e *executor.Executor, destinations *destination.Tracker, options *Options) error {
	resync, shardLabels, selector := options.resyncPeriod(), options.shardLabels(), options.Selector
	return errors.Join(
		(&controller.TaskReconciler{Executor: e, Resync: resync}).SetupWithManager(mgr),
		(&controller.StatusReconciler{Executor: e, Destinations: destinations.Index, Resync: resync, ShardLabels: shardLabels}).SetupWithManager(mgr),
		(&controller.OverdueReconciler{Executor: e, Resync: resync}).SetupWithManager(mgr),
		(&controller.DestinationReconciler{
			Leader: e.Leader, Destinations: destinations, Tasks: e.Tasks, Status: e.Status, API: destinations.API, Sharded: selector != nil,
		}).SetupWithManager(mgr),
		(&controller.CronTaskReconciler{
			Leader: e.Leader, CronTasks: e.CronTasks, Status: e.Status, Selector: selector, ShardLabels: shardLabels,
		}).SetupWithManager(mgr),
		(&controller.HistoryReconciler{Leader: e.Leader, CronTasks: e.CronTasks, Tasks: e.Tasks, Status: e.Status, Selector: selector}).SetupWithManager(mgr),
	)
}

// checkCluster fails at once for what someone has to mend. It passes over a namespace that cannot be
// listed while another can. In a Deployment, it also passes over an API server that is away, as the
// kubelet would wait minutes before it started the operator again.
func checkCluster(ctx context.Context, api *cluster.Client, options *Options) (err error) {
	for _, namespace := range options.watched() {
		err = api.Check(ctx, namespace)
		if err == nil || options.LeaderElect && errors.Is(err, cluster.ErrUnreachable) {
			return nil
		}
	}
	return err
}

// addProbes counts a standby as ready too, once it has read the Tasks.
func addProbes(mgr manager.Manager, tasks *cache.Tasks) error {
	return errors.Join(mgr.AddHealthzCheck("alive", healthz.Ping), mgr.AddReadyzCheck("cache", func(*http.Request) error {
		if !tasks.HasSynced() {
			return errors.New("still reading the Tasks")
		}
		return nil
	}))
}
