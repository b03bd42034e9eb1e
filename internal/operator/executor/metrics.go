package executor

import (
	"cmp"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/action"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/outcome"
)

// Metrics counts and times the attempts. No label comes from a Task's name or URL.
type Metrics struct {
	lateness, duration *prometheus.HistogramVec
	attempts           *prometheus.CounterVec
}

func newMetrics(actions action.Set) *Metrics {
	m := &Metrics{
		lateness: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: "tasker_lateness_seconds", Help: "How long an attempt started after its time, its creation or its turn in a Destination's pace, whichever came last.",
			Buckets: []float64{.001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 5, 15, 60, 300},
		}, []string{"type"}),
		duration: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: "tasker_attempt_duration_seconds", Help: "How long an attempt took.",
			Buckets: []float64{.005, .025, .1, .25, .5, 1, 2.5, 5, 15, 30, 120, 600, 1800},
		}, []string{"type"}),
		attempts: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "tasker_attempts_total", Help: "Attempts that this process has made, by outcome (done, retryable, permanent) and reason.",
		}, []string{"type", "outcome", "reason"}),
	}
	for _, each := range actions { // a series that starts at zero shows its first event as an increase
		kind := string(each.Type())
		m.lateness.WithLabelValues(kind)
		m.duration.WithLabelValues(kind)
		m.attempts.WithLabelValues(kind, string(outcome.Done), v1alpha1.ReasonSucceeded)
	}
	return m
}

func (m *Metrics) observe(task *action.Record, due, start, end time.Time, result *outcome.Outcome) {
	kind := string(task.Spec.Type)
	m.lateness.WithLabelValues(kind).Observe(lifecycle.Lateness(&task.Task, due, start).Seconds())
	m.duration.WithLabelValues(kind).Observe(end.Sub(start).Seconds())
	m.attempts.WithLabelValues(kind, string(result.Class), cmp.Or(string(result.Reason), v1alpha1.ReasonSucceeded)).Inc()
}

// Collectors is what to register with Prometheus.
func (m *Metrics) Collectors() []prometheus.Collector {
	return []prometheus.Collector{m.lateness, m.duration, m.attempts}
}
