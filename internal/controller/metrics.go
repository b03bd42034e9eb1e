package controller

import (
	"cmp"
	"net/http"
	"time"

	"github.com/go-logr/logr"
	"github.com/prometheus/client_golang/prometheus"
	"k8s.io/client-go/rest"
	metricsserver "sigs.k8s.io/controller-runtime/pkg/metrics/server"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/access"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/outcome"
)

// onlyAuthorized keeps the metrics to those whom RBAC allows to get their path.
func onlyAuthorized(config *rest.Config, _ *http.Client) (metricsserver.Filter, error) {
	reviewer, err := access.NewReviewer(config)
	return func(_ logr.Logger, next http.Handler) (http.Handler, error) { return reviewer.Guard(next), nil }, err
}

// overdueAfter is how late a waiting Task has to be to count as overdue.
const overdueAfter = 5 * time.Second

// metrics is what the operator tells Prometheus. Every label takes its values from a fixed list.
type metrics struct {
	view
	lateness, duration *prometheus.HistogramVec
	attempts           *prometheus.CounterVec
	tasks, overdue     *prometheus.Desc
}

func newMetrics(v view) *metrics {
	m := &metrics{
		view: v,
		lateness: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: "tasker_lateness_seconds", Help: "How long after its time, or after its creation if that came later, an attempt started.",
			Buckets: []float64{.001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 5, 15, 60, 300},
		}, []string{"type"}),
		duration: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: "tasker_attempt_duration_seconds", Help: "How long an attempt took.",
			Buckets: []float64{.005, .025, .1, .25, .5, 1, 2.5, 5, 15, 30, 120, 600, 1800},
		}, []string{"type"}),
		attempts: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "tasker_attempts_total", Help: "Attempts that this process has made, by outcome (done, retryable, permanent) and reason.",
		}, []string{"type", "outcome", "reason"}),
		tasks:   prometheus.NewDesc("tasker_tasks", "Tasks that this process watches.", []string{"type", "state"}, nil),
		overdue: prometheus.NewDesc("tasker_overdue_tasks", "Tasks that have been due for over 5 s and have not started.", []string{"type"}, nil),
	}
	for _, kind := range v1alpha1.Types() { // a series that starts at zero shows its first event as an increase
		m.lateness.WithLabelValues(string(kind))
		m.duration.WithLabelValues(string(kind))
		m.attempts.WithLabelValues(string(kind), string(outcome.Done), v1alpha1.ReasonSucceeded)
	}
	return m
}

func (m *metrics) attempted(task *v1alpha1.Task, due, start, end time.Time, result *outcome.Outcome) {
	kind := string(task.Spec.Type())
	m.lateness.WithLabelValues(kind).Observe(lateness(task, due, start).Seconds())
	m.duration.WithLabelValues(kind).Observe(end.Sub(start).Seconds())
	m.attempts.WithLabelValues(kind, string(result.Class), cmp.Or(string(result.Reason), v1alpha1.ReasonSucceeded)).Inc()
}

// lateness does not blame the operator for a time that had passed when the Task was created.
func lateness(task *v1alpha1.Task, due, now time.Time) time.Duration {
	return min(now.Sub(due), now.Sub(task.CreationTimestamp.Time))
}

func (m *metrics) Describe(out chan<- *prometheus.Desc) { prometheus.DescribeByCollect(m, out) }

// Collect counts the Tasks at each scrape, so the gauges cannot drift.
func (m *metrics) Collect(out chan<- prometheus.Metric) {
	m.lateness.Collect(out)
	m.duration.Collect(out)
	m.attempts.Collect(out)

	type class struct {
		kind  v1alpha1.Type
		state v1alpha1.State
	}
	now, tasks, overdue := m.now(), map[class]float64{}, map[v1alpha1.Type]float64{}
	for _, task := range m.cache.all() {
		tasks[class{task.Spec.Type(), lifecycle.State(task)}]++
		if step := m.policy.Next(task, now); step.Action == lifecycle.Attempt && lateness(task, step.At, now) > overdueAfter {
			overdue[task.Spec.Type()]++
		}
	}
	for _, kind := range v1alpha1.Types() {
		out <- prometheus.MustNewConstMetric(m.overdue, prometheus.GaugeValue, overdue[kind], string(kind))
		for _, state := range v1alpha1.States() {
			out <- prometheus.MustNewConstMetric(m.tasks, prometheus.GaugeValue, tasks[class{kind, state}], string(kind), string(state))
		}
	}
}
