# Generated from config/ by make generate. Do not edit.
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
      annotations:
        summary: No operator reports, or none of one shard. Tasks may not be running.
      expr: absent(tasker_tasks) or (max by (job) (max_over_time(tasker_tasks[6h]))
        unless max by (job) (tasker_tasks))
      for: 5m
      labels:
        severity: critical
    - alert: TaskerTasksOverdue
      annotations:
        summary: Due Tasks are not starting. Look for a missing leader, a slow API
          server or a full pool.
      expr: max by (job, type) (tasker_overdue_tasks) > 0
      for: 5m
      labels:
        severity: critical
    - alert: TaskerWebhooksLate
      annotations:
        summary: More than one webhook in 100 starts over a second late.
      expr: histogram_quantile(0.99, sum by (job, le) (rate(tasker_lateness_seconds_bucket{type="webhook"}[10m])))
        > 1
      for: 15m
      labels:
        severity: warning
    - alert: TaskerTaskFailed
      annotations:
        summary: A Task has failed. See kubectl get tasks -A -o wide --field-selector
          status.state=failed.
      expr: max by (job, type) (tasker_tasks{state="failed"}) > min by (job, type)
        (min_over_time(tasker_tasks{state="failed"}[15m]))
      labels:
        severity: warning
    - alert: TaskerDestinationUnreachable
      annotations:
        summary: A Destination's receiver is down. Its Tasks wait, and fail once retryForSeconds
          have passed.
      expr: min by (destination_namespace, destination) (tasker_destination_reachable)
        == 0
      for: 5m
      labels:
        severity: warning
    - alert: TaskerDestinationNotReady
      annotations:
        summary: A Destination lacks a Secret or a token, or was deleted, so its Tasks
          wait. See kubectl get destinations -A -o wide.
      expr: min by (destination_namespace, destination) (tasker_destination_ready)
        == 0
      for: 5m
      labels:
        severity: warning
    - alert: TaskerCronTaskFailing
      annotations:
        summary: A CronTask's last three occurrences have failed. See kubectl get
          tasks -A -o wide -l tasker.dev/cron-task.
      expr: max by (crontask_namespace, crontask) (tasker_crontask_consecutive_failures)
        >= 3
      labels:
        severity: warning
    - alert: TaskerCronTaskMissed
      annotations:
        summary: A CronTask has missed an occurrence, or cannot schedule the next.
          See kubectl describe crontask.
      expr: time() - max by (crontask_namespace, crontask) (tasker_crontask_last_missed_timestamp_seconds)
        < 3600 or time() - max by (crontask_namespace, crontask) (tasker_crontask_next_schedule_timestamp_seconds)
        > 120 or min by (crontask_namespace, crontask) (tasker_crontask_ready) ==
        0
      for: 1m
      labels:
        severity: warning
    - alert: TaskerCronTaskSkipped
      annotations:
        summary: Forbid has skipped an occurrence, as an earlier Task had not finished.
          See kubectl get tasks -A -o wide -l tasker.dev/cron-task.
      expr: time() - max by (crontask_namespace, crontask) (tasker_crontask_last_skipped_timestamp_seconds)
        < 3600
      labels:
        severity: warning
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: tasker
  namespace: tasker-system
spec:
  endpoints:
  - bearerTokenFile: /var/run/secrets/kubernetes.io/serviceaccount/token
    port: metrics
    scheme: https
    tlsConfig:
      insecureSkipVerify: true
  selector:
    matchLabels:
      app.kubernetes.io/part-of: tasker
