# Tasks that finish, or come to rest, as soon as an operator sees them.
apiVersion: v1
kind: Secret
metadata: {name: shared, labels: {tasker.dev/usable: "true"}}
stringData: {url: "$URL/from-a-secret?token=abc", token: Bearer abc, key: "$KEY", secret: hunter2}
---
apiVersion: tasker.dev/v1alpha1
kind: Task
metadata: {name: done, labels: {team: billing}, annotations: {example.org/note: kept}}
spec:
  executionTime: "$NOW"
  webhook: {url: $URL/done, body: done}
---
apiVersion: tasker.dev/v1alpha1
kind: Task
metadata: {name: done-under-flux, labels: {kustomize.toolkit.fluxcd.io/name: apps}}
spec:
  delaySeconds: 0
  ttlSecondsAfterFinished: 0
  run: 2
  webhook: {url: $URL/done-under-flux}
---
apiVersion: tasker.dev/v1alpha1
kind: Task
metadata: {name: done-hash}
spec:
  delaySeconds: 0
  hash: {secret: hunter2}
---
apiVersion: tasker.dev/v1alpha1
kind: Task
metadata: {name: failed}
spec:
  delaySeconds: 0
  webhook: {url: $URL/gone}
---
apiVersion: tasker.dev/v1alpha1
kind: Task
metadata: {name: failed-out-of-attempts}
spec:
  executionTime: "$NOW"
  retry: {maxAttempts: 1}
  webhook: {url: $URL/busy/once}
---
apiVersion: tasker.dev/v1alpha1
kind: Task
metadata: {name: failed-stale}
spec:
  executionTime: "2020-02-10T16:30:00+01:00"
  webhook: {url: $URL/stale}
---
apiVersion: tasker.dev/v1alpha1
kind: Task
metadata: {name: failed-hash}
spec:
  delaySeconds: 0
  retry: {maxAttempts: 1}
  hash: {secretRef: {name: late, key: secret}}
---
apiVersion: tasker.dev/v1alpha1
kind: Task
metadata: {name: suspended}
spec:
  executionTime: "$NOW"
  suspend: true
  webhook: {url: $URL/suspended, body: suspended}
---
apiVersion: tasker.dev/v1alpha1
kind: Task
metadata: {name: suspended-hash}
spec:
  delaySeconds: 0
  suspend: true
  hash: {secretRef: {name: shared, key: secret}}
---
apiVersion: tasker.dev/v1alpha1
kind: Task
metadata: {name: todo-distant}
spec:
  executionTime: "2099-02-10T16:30:00.123456789-05:30"
  webhook: {url: $URL/distant}
