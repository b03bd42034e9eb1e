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
	"sync"
	"time"

	"github.com/go-logr/logr"
	"k8s.io/apimachinery/pkg/labels"
	"sigs.k8s.io/controller-runtime/pkg/config"
	"sigs.k8s.io/controller-runtime/pkg/controller"
	"sigs.k8s.io/controller-runtime/pkg/healthz"
	"sigs.k8s.io/controller-runtime/pkg/manager"
	registry "sigs.k8s.io/controller-runtime/pkg/metrics"
	metricsserver "sigs.k8s.io/controller-runtime/pkg/metrics/server"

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

	// Metrics.BindAddress and ProbeAddress are where to listen, or "0" for nowhere. With
	// Metrics.SecureServing, a scrape needs a token too.
	Metrics      metricsserver.Options
	ProbeAddress string

	UserAgent string
	Log       logr.Logger
	// Now is the wall clock.
	Now func() time.Time
	// Ready, if set, is called once the operator has read every Task and leads.
	Ready func()
}

// Run operates the Tasks until ctx ends or the lease is lost, then lets attempts in flight finish.
func Run(ctx context.Context, api *cluster.Client, options Options) error {
	namespaces := options.watched()
	for _, namespace := range namespaces {
		if err := api.Check(ctx, namespace); err != nil {
			return err
		}
	}
	if options.Metrics.SecureServing {
		options.Metrics.FilterProvider = onlyAuthorized
	}
	mgr, err := manager.New(api.Config, options.forManager(api.Namespace))
	if err != nil {
		return err
	}

	v := view{cache: newCache(len(namespaces)), policy: options.Policy, now: options.Now}
	defer follow(ctx, api, v.cache, namespaces, options.Selector)()
	writer := newWriter(api, options.Log)
	defer writer.close()
	tasks, books := newQueue("task", options.Log), newQueue("task-status", options.Log)
	defer tasks.ShutDown()
	defer books.ShutDown()
	runner := newRunner(ctx, v, writer, tasks, &options)
	r := &reconciler{view: v, runner: runner, books: &bookkeeper{view: v, writer: writer, runner: runner, queue: books}}
	if err := register(mgr, r, options.Ready); err != nil {
		return err
	}
	if options.Metrics.BindAddress != "0" {
		if err := registry.Registry.Register(runner.metrics); err != nil {
			return err
		}
		defer registry.Registry.Unregister(runner.metrics)
	}

	// The drain comes after the manager has let go of the lease, so a standby need not wait for it.
	defer runner.drain()
	defer context.AfterFunc(ctx, func() { runner.stopClaiming() })()
	return mgr.Start(ctx)
}

// watched is the namespaces to watch, where the empty one stands for all.
func (o *Options) watched() []string {
	if len(o.Namespaces) == 0 {
		return []string{""}
	}
	return slices.Compact(slices.Sorted(slices.Values(o.Namespaces)))
}

func (o *Options) forManager(leaseNamespace string) manager.Options {
	return manager.Options{
		Scheme:                        cluster.Scheme,
		Logger:                        managerLog(o.Log),
		Metrics:                       o.Metrics,
		HealthProbeBindAddress:        o.ProbeAddress,
		LeaderElection:                o.LeaderElect,
		LeaderElectionID:              o.leaseName(),
		LeaderElectionNamespace:       leaseNamespace,
		LeaderElectionReleaseOnCancel: true,
		Controller:                    config.Controller{SkipNameValidation: new(true)},
	}
}

// leaseName differs for each share of the Tasks, so that operators with different shares all lead.
func (o *Options) leaseName() string {
	if len(o.Namespaces) == 0 && o.Selector == nil {
		return "tasker"
	}
	return fmt.Sprintf("tasker-%.5x", sha256.Sum256(fmt.Append(nil, o.watched(), o.Selector)))
}

// follow feeds the cache until stop is called, on a standby too.
func follow(ctx context.Context, api *cluster.Client, c *cache, namespaces []string, selector labels.Selector) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var feeds sync.WaitGroup
	for _, namespace := range namespaces {
		feeds.Go(func() { api.Follow(ctx, namespace, selector, &feed{cache: c, namespace: namespace}) })
	}
	return func() {
		cancel()
		feeds.Wait()
	}
}

// register gives the manager what it runs while it leads.
func register(mgr manager.Manager, r *reconciler, ready func()) error {
	// One worker is enough, as it does no I/O, and it keeps due Tasks in order.
	_, tasksErr := controller.New("task", mgr, r.runner.queue.feeding(r, 1))
	_, booksErr := controller.New("task-status", mgr, r.books.queue.feeding(r.books, bookkeepers))
	wake := manager.RunnableFunc(func(ctx context.Context) error {
		if r.cache.subscribe(ctx, func(task *v1alpha1.Task) { r.runner.queue.add(task, 0) }) {
			if ready != nil {
				ready()
			}
			onClockStep(ctx, r.now, func() { r.cache.announce(r.cache.all()...) })
		}
		return nil
	})
	return errors.Join(tasksErr, booksErr, mgr.Add(wake), mgr.AddHealthzCheck("alive", healthz.Ping), mgr.AddReadyzCheck("cache", r.cache.ready))
}
