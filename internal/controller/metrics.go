package controller

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/executor"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

// overdueAfter is how late a waiting Task has to be to count as overdue.
const overdueAfter = 5 * time.Second

var (
	tasksGauge   = prometheus.NewDesc("tasker_tasks", "Tasks that this process watches.", []string{"type", "state"}, nil)
	overdueGauge = prometheus.NewDesc("tasker_overdue_tasks", "Tasks that have been due for over 5 s and have not started.", []string{"type"}, nil)
)

// Gauges counts the cached Tasks at each scrape, so that the counts cannot drift.
type Gauges struct {
	executor.Rules
	Tasks *cluster.TaskCache
}

// Describe is for Prometheus.
func (g *Gauges) Describe(out chan<- *prometheus.Desc) { prometheus.DescribeByCollect(g, out) }

// Collect is for Prometheus.
func (g *Gauges) Collect(out chan<- prometheus.Metric) {
	type class struct {
		kind  v1alpha1.Type
		state v1alpha1.State
	}
	now, tasks, overdue := g.Now(), map[class]float64{}, map[v1alpha1.Type]float64{}
	for _, task := range g.Tasks.List() {
		tasks[class{task.Spec.Type(), lifecycle.State(task)}]++
		if step := g.Policy(task).Next(task, now); step.Action == lifecycle.Attempt && lifecycle.Lateness(task, step.At, now) > overdueAfter {
			overdue[task.Spec.Type()]++
		}
	}
	for _, kind := range v1alpha1.Types() {
		out <- prometheus.MustNewConstMetric(overdueGauge, prometheus.GaugeValue, overdue[kind], string(kind))
		for _, state := range v1alpha1.States() {
			out <- prometheus.MustNewConstMetric(tasksGauge, prometheus.GaugeValue, tasks[class{kind, state}], string(kind), string(state))
		}
	}
}
