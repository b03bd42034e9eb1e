rule_files: [rules.yaml]
tests:
  - name: all is well, with an old failure and a moment's backlog
    interval: 1m
    input_series:
      - {series: 'tasker_tasks{job="tasker",type="webhook",state="failed"}', values: 3x40}
      - {series: 'tasker_overdue_tasks{job="tasker",type="webhook"}', values: 0x38 5 5}
      - {series: 'tasker_lateness_seconds_bucket{job="tasker",type="webhook",le="0.01"}', values: 0+100x40}
      - {series: 'tasker_lateness_seconds_bucket{job="tasker",type="webhook",le="+Inf"}', values: 0+100x40}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 40m, exp_samples: []}

  - name: no operator
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 10m
        exp_samples: [{labels: '{alertname="TaskerDown"}', value: 1}]

  - name: one shard has gone
    interval: 1m
    input_series:
      - {series: 'tasker_tasks{job="tasker",type="webhook",state="todo"}', values: 1x40}
      - {series: 'tasker_tasks{job="tasker-b",type="webhook",state="todo"}', values: 1x10}
    promql_expr_test:
      - expr: count by (alertname, job) (ALERTS{alertstate="firing"})
        eval_time: 40m
        exp_samples: [{labels: '{alertname="TaskerDown",job="tasker-b"}', value: 1}]

  - name: overdue, late and failing
    interval: 1m
    input_series:
      - {series: 'tasker_tasks{job="tasker",type="webhook",state="failed"}', values: 3x35 4x4}
      - {series: 'tasker_overdue_tasks{job="tasker",type="webhook"}', values: 5x40}
      - {series: 'tasker_lateness_seconds_bucket{job="tasker",type="webhook",le="1"}', values: 0+90x40}
      - {series: 'tasker_lateness_seconds_bucket{job="tasker",type="webhook",le="5"}', values: 0+100x40}
      - {series: 'tasker_lateness_seconds_bucket{job="tasker",type="webhook",le="+Inf"}', values: 0+100x40}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 40m
        exp_samples:
          - {labels: '{alertname="TaskerTasksOverdue"}', value: 1}
          - {labels: '{alertname="TaskerWebhooksLate"}', value: 1}
          - {labels: '{alertname="TaskerTaskFailed"}', value: 1}

  - name: one Destination is down, one is broken, and one has had a short outage
    interval: 1m
    input_series:
      - {series: 'tasker_tasks{job="tasker",type="webhook",state="todo"}', values: 1x40}
      - {series: 'tasker_destination_reachable{pod="leader",destination_namespace="shop",destination="down"}', values: 1x30 0x9}
      - {series: 'tasker_destination_reachable{pod="standby",destination_namespace="shop",destination="down"}', values: 1x30 0x9}
      - {series: 'tasker_destination_ready{pod="leader",destination_namespace="shop",destination="down"}', values: 1x40}
      - {series: 'tasker_destination_reachable{pod="leader",destination_namespace="shop",destination="broken"}', values: 1x40}
      - {series: 'tasker_destination_ready{pod="leader",destination_namespace="shop",destination="broken"}', values: 0x40}
      - {series: 'tasker_destination_reachable{pod="leader",destination_namespace="shop",destination="brief"}', values: 1x37 0x2}
      - {series: 'tasker_destination_ready{pod="leader",destination_namespace="shop",destination="brief"}', values: 1x37 0x2}
    promql_expr_test:
      - expr: count by (alertname, destination_namespace, destination) (ALERTS{alertstate="firing"})
        eval_time: 40m
        exp_samples:
          - {labels: '{alertname="TaskerDestinationUnreachable",destination_namespace="shop",destination="down"}', value: 1}
          - {labels: '{alertname="TaskerDestinationNotReady",destination_namespace="shop",destination="broken"}', value: 1}

  - name: CronTasks that keep failing, were missed or skipped, are stuck or are invalid, beside some that are well
    interval: 1m
    input_series:
      - {series: 'tasker_tasks{job="tasker",type="webhook",state="todo"}', values: 1x90}
      - {series: 'tasker_crontask_consecutive_failures{crontask_namespace="shop",crontask="failing"}', values: 3x90}
      - {series: 'tasker_crontask_consecutive_failures{crontask_namespace="shop",crontask="well"}', values: 2x90}
      - {series: 'tasker_crontask_last_missed_timestamp_seconds{crontask_namespace="shop",crontask="missed"}', values: 5000x90}
      - {series: 'tasker_crontask_last_missed_timestamp_seconds{crontask_namespace="shop",crontask="well"}', values: 60x90}
      - {series: 'tasker_crontask_last_skipped_timestamp_seconds{crontask_namespace="shop",crontask="skipping"}', values: 0+60x90}
      - {series: 'tasker_crontask_last_skipped_timestamp_seconds{crontask_namespace="shop",crontask="well"}', values: 60x90}
      - {series: 'tasker_crontask_next_schedule_timestamp_seconds{crontask_namespace="shop",crontask="stuck"}', values: 4000x90}
      - {series: 'tasker_crontask_next_schedule_timestamp_seconds{crontask_namespace="shop",crontask="well"}', values: 60+60x90}
      - {series: 'tasker_crontask_ready{crontask_namespace="shop",crontask="invalid"}', values: 0x90}
      - {series: 'tasker_crontask_ready{crontask_namespace="shop",crontask="well"}', values: 1x90}
    promql_expr_test:
      - expr: count by (alertname, crontask) (ALERTS{alertstate="firing"})
        eval_time: 90m
        exp_samples:
          - {labels: '{alertname="TaskerCronTaskFailing",crontask="failing"}', value: 1}
          - {labels: '{alertname="TaskerCronTaskMissed",crontask="missed"}', value: 1}
          - {labels: '{alertname="TaskerCronTaskMissed",crontask="stuck"}', value: 1}
          - {labels: '{alertname="TaskerCronTaskMissed",crontask="invalid"}', value: 1}
          - {labels: '{alertname="TaskerCronTaskSkipped",crontask="skipping"}', value: 1}
