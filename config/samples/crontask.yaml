apiVersion: tasker.dev/v1alpha1
kind: CronTask
metadata:
  name: digest
spec:
  schedule: "0 9 * * MON-FRI"
  timeZone: Europe/Berlin
  suspend: true # remove this once the URL is yours
  task:
    webhook:
      url: https://example.org/hooks/digest
