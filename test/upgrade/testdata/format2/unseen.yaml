# Objects that are stored while no operator runs.
apiVersion: tasker.dev/v1alpha1
kind: Destination
metadata: {name: unseen}
spec:
  urlPrefix: $URL/cron/unseen
  signingSecretRef: {name: billing, key: key}
---
apiVersion: tasker.dev/v1alpha1
kind: CronTask
metadata: {name: unseen}
spec:
  schedule: "$ONCE"
  task: {webhook: {url: $URL/cron/unseen}}
