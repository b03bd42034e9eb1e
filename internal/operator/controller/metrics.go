package controller

import (
	"github.com/prometheus/client_golang/prometheus"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/destination"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/operator/executor"
)

var (
	tasksGauge   = prometheus.NewDesc("tasker_tasks", "Tasks that this process watches.", []string{"type", "state"}, nil)
	overdueGauge = prometheus.NewDesc("tasker_overdue_tasks", "Tasks that have been due for over 5 s and have not started.", []string{"type"}, nil)

	// Prometheus gives the label "namespace" to the scraped pod's own.
	byDestination  = []string{"destination_namespace", "destination"}
	readyGauge     = prometheus.NewDesc("tasker_destination_ready", "1 if the Destination has its Secrets and its token.", byDestination, nil)
	reachableGauge = prometheus.NewDesc("tasker_destination_reachable", "0 during an outage of the Destination's receiver.", byDestination, nil)
	waitingGauge   = prometheus.NewDesc("tasker_destination_waiting_tasks", "Tasks that are due, and wait for the Destination or its pace.", byDestination, nil)
	sentCounter    = prometheus.NewDesc("tasker_destination_sent_total", "Attempts of this process that the Destination's receiver accepted.", byDestination, nil)
	failedCounter  = prometheus.NewDesc("tasker_destination_failed_total", "Attempts of this process that it did not.", byDestination, nil)
)

// Gauges counts the cached Tasks at each scrape, so that the counts cannot drift.
type Gauges struct {
	*executor.Executor
	Destinations *destination.Tracker
}

// Describe is for Prometheus.
func (g *Gauges) Describe(out chan<- *prometheus.Desc) {
	for _, desc := range []*prometheus.Desc{tasksGauge, overdueGauge, readyGauge, reachableGauge, waitingGauge, sentCounter, failedCounter} {
		out <- desc
	}
}

// Collect is for Prometheus.
func (g *Gauges) Collect(out chan<- prometheus.Metric) {
	type class struct {
		kind  v1alpha1.Type
		state v1alpha1.State
	}
	now, tasks, overdue := g.Now(), map[class]float64{}, map[v1alpha1.Type]float64{}
	waiting, deleted := map[cluster.Key]float64{}, map[cluster.Key]bool{}
	for _, task := range g.Tasks.List() {
		tasks[class{task.Spec.Type, lifecycle.State(&task.Task)}]++
		policy := g.Policy(task)
		switch step, to := policy.Next(&task.Task, now), policy.Destination; {
		case lifecycle.State(&task.Task) != v1alpha1.StateTodo || task.Spec.Suspend || now.Before(task.Spec.Due):
		case to.WhyWaiting() != "" || to.Unchecked || to.Paced() && step.Action == lifecycle.Attempt: // as it was asked to, so it is not overdue
			waiting[cluster.Key{Namespace: task.Namespace, Name: to.Name}]++
			if to.Orphaned {
				deleted[cluster.Key{Namespace: task.Namespace, Name: to.Name}] = true
			}
		case step.Action == lifecycle.Attempt && lifecycle.Lateness(&task.Task, step.At, now) > lifecycle.OverdueAfter:
			overdue[task.Spec.Type]++
		}
	}
	g.collectDestinations(out, waiting, deleted)
	for _, each := range g.Actions {
		kind := each.Type()
		out <- prometheus.MustNewConstMetric(overdueGauge, prometheus.GaugeValue, overdue[kind], string(kind))
		for _, state := range v1alpha1.States() {
			out <- prometheus.MustNewConstMetric(tasksGauge, prometheus.GaugeValue, tasks[class{kind, state}], string(kind), string(state))
		}
	}
}

// collectDestinations takes the conditions from the status, so that a standby reports what the leader does.
// A Destination that is deleted, and that Tasks still wait for, counts as not ready.
func (g *Gauges) collectDestinations(out chan<- prometheus.Metric, waiting map[cluster.Key]float64, deleted map[cluster.Key]bool) {
	isTrue := map[bool]float64{true: 1}
	for _, object := range g.Destinations.List() {
		delete(deleted, cluster.KeyOf(object))
		published, health := lifecycle.Published(object.Name, object), g.Destinations.Health(object)
		for desc, value := range map[*prometheus.Desc]float64{
			readyGauge: isTrue[published.Broken == ""], reachableGauge: isTrue[!published.Outage.Unreachable], waitingGauge: waiting[cluster.KeyOf(object)],
		} {
			out <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, value, object.Namespace, object.Name)
		}
		for desc, value := range map[*prometheus.Desc]uint64{sentCounter: health.Sent, failedCounter: health.Failed} {
			out <- prometheus.MustNewConstMetric(desc, prometheus.CounterValue, float64(value), object.Namespace, object.Name)
		}
	}
	for key := range deleted {
		out <- prometheus.MustNewConstMetric(readyGauge, prometheus.GaugeValue, 0, key.Namespace, key.Name)
		out <- prometheus.MustNewConstMetric(waitingGauge, prometheus.GaugeValue, waiting[key], key.Namespace, key.Name)
	}
}
