# Tasks that are stored while no operator runs.
apiVersion: tasker.dev/v1alpha1
kind: Task
metadata: {name: unseen}
spec:
  executionTime: "$NOW"
  webhook: {url: $URL/unseen}
---
apiVersion: tasker.dev/v1alpha1
kind: Task
metadata: {name: unseen-hash}
spec:
  delaySeconds: 0
  hash: {secret: hunter2}
