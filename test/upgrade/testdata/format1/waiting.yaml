# Tasks that are under way when the programs are killed. fill_test.go gives the variables their values.
apiVersion: tasker.dev/v1alpha1
kind: Task
metadata: {name: todo-every-field}
spec:
  executionTime: "$SOON"
  run: 3
  retry: {maxAttempts: 4, initialDelaySeconds: 2, maxDelaySeconds: 60}
  startingDeadlineSeconds: 2147483647
  ttlSecondsAfterFinished: 2147483647
  webhook:
    urlRef: {name: shared, key: url}
    body: '{"text": "café <&> \"quoted\""}'
    headers:
      - {name: X-Twice, value: one}
      - {name: x-twice, value: two}
      - {name: Authorization, valueRef: {name: shared, key: token}}
    signingSecretRef: {name: shared, key: key}
    timeoutSeconds: 60
    successCodes: [404, 409]
---
apiVersion: tasker.dev/v1alpha1
kind: Task
metadata: {name: todo-delayed}
spec:
  delaySeconds: $WAIT
  webhook: {url: "$USER_URL/delayed/a%2Fb?c=d+e#fragment", body: "two\nlines\n"}
---
apiVersion: tasker.dev/v1alpha1
kind: Task
metadata: {name: todo-hash}
spec:
  executionTime: "$SOON"
  hash: {secretRef: {name: shared, key: secret}}
---
apiVersion: tasker.dev/v1alpha1
kind: Task
metadata: {name: retrying}
spec:
  delaySeconds: 0
  webhook: {url: $URL/busy/retrying, body: retrying}
---
apiVersion: tasker.dev/v1alpha1
kind: Task
metadata: {name: retrying-hash}
spec:
  delaySeconds: 0
  retry: {initialDelaySeconds: $BACKOFF}
  hash: {secretRef: {name: late, key: secret}}
---
apiVersion: tasker.dev/v1alpha1
kind: Task
metadata: {name: in-progress}
spec:
  delaySeconds: 0
  webhook: {url: $URL/hang/in-progress, timeoutSeconds: $WAIT}
---
apiVersion: tasker.dev/v1alpha1
kind: Task
metadata: {name: in-progress-at-most-once}
spec:
  executionTime: "$NOW"
  retry: {maxAttempts: 1}
  webhook: {url: $URL/hang/at-most-once, timeoutSeconds: $WAIT}
---
apiVersion: tasker.dev/v1alpha1
kind: Task
metadata: {name: claimed-ahead, labels: {ahead: "true"}}
spec:
  executionTime: "$SOON"
  webhook: {url: $URL/claimed-ahead, timeoutSeconds: 10}
