package controller

import (
	"github.com/prometheus/client_golang/prometheus"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/operator/cache"
)

var (
	byCronTask     = []string{"crontask_namespace", "crontask"}
	cronReadyGauge = prometheus.NewDesc("tasker_crontask_ready", "0 if the CronTask is Stalled, or its Tasks cannot be made.", byCronTask, nil)
	failuresGauge  = prometheus.NewDesc("tasker_crontask_consecutive_failures", "Occurrences that have failed since one was last done.", byCronTask, nil)
	nextGauge      = prometheus.NewDesc("tasker_crontask_next_schedule_timestamp_seconds", "The time of the next occurrence.", byCronTask, nil)
	successGauge   = prometheus.NewDesc("tasker_crontask_last_success_timestamp_seconds", "When an occurrence was last done.", byCronTask, nil)
	missedGauge    = prometheus.NewDesc("tasker_crontask_last_missed_timestamp_seconds", "When an occurrence was last found to have been missed.", byCronTask, nil)
	skippedGauge   = prometheus.NewDesc("tasker_crontask_last_skipped_timestamp_seconds", "When Forbid last skipped an occurrence.", byCronTask, nil)
)

// CronTaskGauges reports the status of each CronTask of a shard, so that a standby reports what the leader does.
type CronTaskGauges struct {
	CronTasks *cache.CronTasks
	Selector  labels.Selector
}

// Describe is for Prometheus.
func (g *CronTaskGauges) Describe(out chan<- *prometheus.Desc) {
	for _, desc := range []*prometheus.Desc{cronReadyGauge, failuresGauge, nextGauge, successGauge, missedGauge, skippedGauge} {
		out <- desc
	}
}

// Collect is for Prometheus.
func (g *CronTaskGauges) Collect(out chan<- prometheus.Metric) {
	for _, cronTask := range g.CronTasks.List() {
		if !inShard(g.Selector, cronTask) {
			continue
		}
		status := &cronTask.Status
		values := map[*prometheus.Desc]float64{cronReadyGauge: 1, failuresGauge: float64(status.ConsecutiveFailures)}
		if meta.IsStatusConditionFalse(status.Conditions, v1alpha1.ConditionReady) {
			values[cronReadyGauge] = 0
		}
		times := map[*prometheus.Desc]*metav1.Time{
			nextGauge: status.NextScheduleTime, successGauge: status.LastSuccessfulTime,
			missedGauge: status.LastMissedTime, skippedGauge: status.LastSkippedTime,
		}
		for desc, at := range times {
			if at != nil {
				values[desc] = float64(at.Unix())
			}
		}
		for desc, value := range values {
			out <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, value, cronTask.Namespace, cronTask.Name)
		}
	}
}
