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

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/action"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/operator/controller"
	"github.com/tasker-operator/tasker/internal/operator/executor"
	"github.com/tasker-operator/tasker/internal/operator/status"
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

	tasks := cluster.NewCache(api, cluster.CacheOptions[v1alpha1.Task]{
		Resource: "tasks", Namespaces: options.watched(), Labels: options.Selector, Transform: cluster.SlimTask,
	})
	destinations := cluster.NewDestinations(api, options.watched(), func(affects func(string, *v1alpha1.Webhook) bool) {
		tasks.Notify(slices.DeleteFunc(tasks.List(), func(task *v1alpha1.Task) bool {
			return task.Spec.Webhook == nil || !affects(task.Namespace, task.Spec.Webhook)
		})...)
	})
	cronTasks := cluster.NewCronTasks(api, options.watched(), tasks)
	leader := &leadership{
		api: api, options: &options, synced: tasks.Announced(), stopping: ctx.Err,
		changed: []func(){destinations.NotifyAll, tasks.NotifyAll, cronTasks.NotifyAll},
	}
	writer := status.NewWriter(api, events, options.Log)
	actions := action.NewBuilder(action.Config{API: api, Sender: client, Destinations: destinations, KeepReplies: options.KeepReplies, Now: options.Now})
	attempts := executor.New(executor.Config{
		Limits: options.Limits, Rules: leader, Tasks: tasks, CronTasks: cronTasks, Status: writer, Actions: actions, Log: options.Log,
	})
	// The drain comes after the lease is released, so that a standby need not wait for it.
	defer attempts.Drain(leader.awaitSuccessor)

	gauges := &controller.Gauges{Rules: attempts, Tasks: tasks, Destinations: destinations, Actions: actions}
	unregister, err := register(&options, append(attempts.Metrics.Collectors(), gauges, &controller.CronTaskGauges{CronTasks: cronTasks, Selector: options.Selector}))
	defer unregister()
	if err := errors.Join(err,
		(&controller.TaskReconciler{Rules: attempts, Tasks: tasks, Executor: attempts, Resync: options.resyncPeriod()}).SetupWithManager(mgr),
		(&controller.StatusReconciler{
			Rules: attempts, Tasks: tasks, Executor: attempts, Status: writer, Destinations: destinations,
			Resync: options.resyncPeriod(), ShardLabels: options.shardLabels(),
		}).SetupWithManager(mgr),
		(&controller.OverdueReconciler{Rules: attempts, Tasks: tasks, Executor: attempts, Status: writer, Resync: options.resyncPeriod()}).SetupWithManager(mgr),
		(&controller.DestinationReconciler{
			Rules: attempts, Destinations: destinations, Tasks: tasks, Actions: actions, Status: writer, API: api, Sharded: options.Selector != nil,
		}).SetupWithManager(mgr),
		(&controller.CronTaskReconciler{
			Rules: leader, CronTasks: cronTasks, Status: writer, Selector: options.Selector, ShardLabels: options.shardLabels(),
		}).SetupWithManager(mgr),
		(&controller.HistoryReconciler{Rules: leader, CronTasks: cronTasks, Tasks: tasks, Status: writer, Selector: options.Selector}).SetupWithManager(mgr),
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
func addProbes(mgr manager.Manager, tasks *cluster.TaskCache) error {
	return errors.Join(mgr.AddHealthzCheck("alive", healthz.Ping), mgr.AddReadyzCheck("cache", func(*http.Request) error {
		if !tasks.HasSynced() {
			return errors.New("still reading the Tasks")
		}
		return nil
	}))
}
