// Package controller runs Tasks. The reconciler decides when, from the cache alone; the runner
// claims and makes attempts; the bookkeeper writes what needs no attempt. The rules that all three
// follow are in package lifecycle.
package controller

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/go-logr/logr"
	"k8s.io/apimachinery/pkg/labels"
	ctrl "sigs.k8s.io/controller-runtime"
	"sigs.k8s.io/controller-runtime/pkg/config"
	"sigs.k8s.io/controller-runtime/pkg/controller"
	"sigs.k8s.io/controller-runtime/pkg/healthz"
	runnable "sigs.k8s.io/controller-runtime/pkg/manager"
	metricsserver "sigs.k8s.io/controller-runtime/pkg/metrics/server"
	"sigs.k8s.io/controller-runtime/pkg/source"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/webhook"
)

// +kubebuilder:rbac:groups=tasker.dev,resources=tasks,verbs=get;list;watch;delete
// +kubebuilder:rbac:groups=tasker.dev,resources=tasks/status,verbs=update
// +kubebuilder:rbac:groups="",resources=events,verbs=create;patch

// Options configure an operator.
type Options struct {
	Policy lifecycle.Policy
	Guard  webhook.Guard

	// Namespaces and Selector, where set, limit the operator to a share of the Tasks.
	Namespaces  []string
	Selector    labels.Selector
	LeaderElect bool

	MaxWebhooks, MaxWebhooksPerHost, MaxHashes int

	// MetricsAddress and ProbeAddress are where to listen, or "0" for nowhere.
	MetricsAddress, ProbeAddress string

	UserAgent string
	Log       logr.Logger
	// Now is the wall clock.
	Now func() time.Time
	// Ready, if set, is called once the operator has read every Task and leads.
	Ready func()
}

// Run operates the Tasks until ctx ends or the lease is lost, then lets attempts in flight finish.
func Run(ctx context.Context, api *cluster.Client, options Options) error {
	if err := options.check(ctx, api); err != nil {
		return err
	}
	manager, err := ctrl.NewManager(api.Config, options.forManager(api.Namespace))
	if err != nil {
		return err
	}

	writer := newWriter(api, options.Log)
	defer writer.close()
	r := &reconciler{
		view:  view{cache: manager.GetCache(), policy: options.Policy, now: options.Now},
		queue: newQueue("task", options.Log),
	}
	defer r.queue.ShutDown()
	r.runner = newRunner(ctx, r.view, writer, r.queue, &options)
	r.books = &bookkeeper{view: r.view, writer: writer, runner: r.runner, queue: newQueue("task-status", options.Log)}
	defer r.books.queue.ShutDown()
	if err := register(ctx, manager, r, options.Ready); err != nil {
		return err
	}

	// The drain comes after the manager has let go of the lease, so a standby need not wait for it.
	defer r.runner.drain()
	defer context.AfterFunc(ctx, r.runner.stopClaiming)()
	return manager.Start(ctx)
}

func (o *Options) check(ctx context.Context, api *cluster.Client) error {
	if len(o.Namespaces) == 0 {
		return api.Check(ctx, "")
	}
	for _, namespace := range o.Namespaces {
		if err := api.Check(ctx, namespace); err != nil {
			return err
		}
	}
	return nil
}

func (o *Options) forManager(leaseNamespace string) ctrl.Options {
	return ctrl.Options{
		Scheme:                        cluster.Scheme,
		Logger:                        o.Log.V(1),
		Cache:                         cacheOptions(o.Namespaces, o.Selector),
		Metrics:                       metricsserver.Options{BindAddress: o.MetricsAddress},
		HealthProbeBindAddress:        o.ProbeAddress,
		LeaderElection:                o.LeaderElect,
		LeaderElectionID:              o.leaseName(),
		LeaderElectionNamespace:       leaseNamespace,
		LeaderElectionReleaseOnCancel: true,
		Controller:                    config.Controller{EnableWarmup: new(true), SkipNameValidation: new(true)},
	}
}

// leaseName differs for each share of the Tasks, so that operators with different shares all lead.
func (o *Options) leaseName() string {
	if len(o.Namespaces) == 0 && o.Selector == nil {
		return "tasker"
	}
	share := fmt.Sprint(slices.Sorted(slices.Values(o.Namespaces)), o.Selector)
	return fmt.Sprintf("tasker-%.5x", sha256.Sum256([]byte(share)))
}

func register(ctx context.Context, manager ctrl.Manager, r *reconciler, ready func()) error {
	// Asked for now, the cache is filled before anything that needs it starts, on a standby too.
	if _, err := manager.GetCache().GetInformer(ctx, &v1alpha1.Task{}); err != nil {
		return err
	}
	// One worker is enough, as it does no I/O, and it keeps due Tasks in order.
	tasks, err := controller.New("task", manager, r.queue.feeding(r, 1))
	if err != nil {
		return err
	}
	if _, err := controller.New("task-status", manager, r.books.queue.feeding(r.books, bookkeepers)); err != nil {
		return err
	}
	return errors.Join(
		tasks.Watch(source.Kind(manager.GetCache(), &v1alpha1.Task{}, r.onChange())),
		manager.Add(runnable.RunnableFunc(func(ctx context.Context) error {
			if ready != nil {
				ready()
			}
			onClockStep(ctx, r.now, func() { r.wakeAll(ctx) })
			return nil
		})),
		manager.AddHealthzCheck("alive", healthz.Ping),
		manager.AddReadyzCheck("cache", r.synced),
	)
}
