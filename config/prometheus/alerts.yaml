# A standby reports the gauges too, so they are taken with max and not with sum.
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: tasker
  namespace: tasker-system
spec:
  groups:
    - name: tasker
      rules:
        - alert: TaskerDown
          expr: absent(tasker_tasks) or (max by (job) (max_over_time(tasker_tasks[6h])) unless max by (job) (tasker_tasks))
          for: 5m
          labels: {severity: critical}
          annotations:
            summary: No operator reports, or none of one shard. Tasks may not be running.
        - alert: TaskerTasksOverdue
          expr: max by (job, type) (tasker_overdue_tasks) > 0
          for: 5m
          labels: {severity: critical}
          annotations:
            summary: Due Tasks are not starting. Look for a missing leader, a slow API server or a full pool.
        - alert: TaskerWebhooksLate
          expr: histogram_quantile(0.99, sum by (job, le) (rate(tasker_lateness_seconds_bucket{type="webhook"}[10m]))) > 1
          for: 15m
          labels: {severity: warning}
          annotations:
            summary: More than one webhook in 100 starts over a second late.
        - alert: TaskerTaskFailed
          expr: max by (job, type) (tasker_tasks{state="failed"}) > min by (job, type) (min_over_time(tasker_tasks{state="failed"}[15m]))
          labels: {severity: warning}
          annotations:
            summary: A Task has failed. See kubectl get tasks -A -o wide --field-selector status.state=failed.
        - alert: TaskerDestinationUnreachable
          expr: min by (destination_namespace, destination) (tasker_destination_reachable) == 0
          for: 5m
          labels: {severity: warning}
          annotations:
            summary: A Destination's receiver is down. Its Tasks wait, and fail once retryForSeconds have passed.
        - alert: TaskerDestinationNotReady
          expr: min by (destination_namespace, destination) (tasker_destination_ready) == 0
          for: 5m
          labels: {severity: warning}
          annotations:
            summary: A Destination lacks a Secret or a token, or was deleted, so its Tasks wait. See kubectl get destinations -A -o wide.
        - alert: TaskerCronTaskFailing
          expr: max by (crontask_namespace, crontask) (tasker_crontask_consecutive_failures) >= 3
          labels: {severity: warning}
          annotations:
            summary: A CronTask's last three occurrences have failed. See kubectl get tasks -A -o wide -l tasker.dev/cron-task.
        - alert: TaskerCronTaskMissed
          expr: >-
            time() - max by (crontask_namespace, crontask) (tasker_crontask_last_missed_timestamp_seconds) < 3600
            or time() - max by (crontask_namespace, crontask) (tasker_crontask_next_schedule_timestamp_seconds) > 120
            or min by (crontask_namespace, crontask) (tasker_crontask_ready) == 0
          for: 1m
          labels: {severity: warning}
          annotations:
            summary: A CronTask has missed an occurrence, or cannot schedule the next. See kubectl describe crontask.
        - alert: TaskerCronTaskSkipped
          expr: time() - max by (crontask_namespace, crontask) (tasker_crontask_last_skipped_timestamp_seconds) < 3600
          labels: {severity: warning}
          annotations:
            summary: Forbid has skipped an occurrence, as an earlier Task had not finished. See kubectl get tasks -A -o wide -l tasker.dev/cron-task.
