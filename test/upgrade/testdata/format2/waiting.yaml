# Objects that are under way when the programs are killed. fill_test.go gives the variables their values.
apiVersion: tasker.dev/v1alpha1
kind: Task
metadata: {name: todo-local}
spec:
  executionTime: "$IN_KOLKATA"
  timeZone: Asia/Kolkata
  claimAheadSeconds: 0
  webhook: {url: $URL/local}
---
apiVersion: tasker.dev/v1alpha1
kind: Task
metadata: {name: todo-put}
spec:
  executionTime: "$SOON"
  claimAheadSeconds: 30
  retry: {forSeconds: 600}
  webhook: {url: "$URL/put?method=PUT", method: PUT, bodyBase64: /wA=, retryCodes: [404], followRedirects: true}
---
apiVersion: tasker.dev/v1alpha1
kind: Task
metadata: {name: todo-for-billing}
spec:
  executionTime: "$SOON"
  webhook: {url: $URL/billing/todo, body: signed, headers: [{name: X-Team, value: replaced}]}
---
apiVersion: tasker.dev/v1alpha1
kind: Task
metadata: {name: todo-for-oauth}
spec:
  delaySeconds: $WAIT
  webhook: {url: "$URL/oauth/todo?method=GET", method: GET, destination: oauth}
---
apiVersion: tasker.dev/v1alpha1
kind: Task
metadata: {name: failed-with-notice, labels: {customer: "42"}}
spec:
  delaySeconds: 0
  webhook: {url: $URL/gone/noticed/a}
---
apiVersion: tasker.dev/v1alpha1
kind: CronTask
metadata: {name: every-field, labels: {team: billing}, annotations: {example.org/note: kept}}
spec:
  schedule: "$ONCE"
  timeZone: Asia/Tokyo
  concurrencyPolicy: Forbid
  startingDeadlineSeconds: 2147483647
  successfulHistoryLimit: 1
  failedHistoryLimit: 1
  task:
    labels: {customer: "42"}
    retry: {maxAttempts: 4, initialDelaySeconds: 2, maxDelaySeconds: 60, forSeconds: 600}
    webhook:
      url: $URL/billing/cron?method=PUT
      method: PUT
      bodyBase64: /wA=
      headers: [{name: X-Plan, value: gold}]
      timeoutSeconds: 60
      successCodes: [409]
      retryCodes: [404]
      followRedirects: true
      destination: billing
---
apiVersion: tasker.dev/v1alpha1
kind: CronTask
metadata: {name: every-reference}
spec:
  schedule: "$ONCE"
  task:
    webhook:
      urlRef: {name: shared, key: url}
      body: from a schedule
      headers: [{name: Authorization, valueRef: {name: shared, key: token}}]
      signingSecretRef: {name: shared, key: key}
---
apiVersion: tasker.dev/v1alpha1
kind: CronTask
metadata: {name: hash}
spec:
  schedule: "$ONCE"
  task: {hash: {secretRef: {name: shared, key: secret}}}
---
apiVersion: tasker.dev/v1alpha1
kind: CronTask
metadata: {name: inline-hash}
spec:
  schedule: "$ONCE"
  task: {hash: {secret: hunter2}}
---
apiVersion: tasker.dev/v1alpha1
kind: CronTask
metadata: {name: ahead, labels: {ahead: "true"}}
spec:
  schedule: "$ONCE"
  task: {webhook: {url: $URL/cron/ahead, timeoutSeconds: 10}}
---
apiVersion: tasker.dev/v1alpha1
kind: CronTask
metadata: {name: postponed}
spec:
  schedule: "$ONCE"
  task: {webhook: {url: $URL/cron/postponed}}
---
apiVersion: tasker.dev/v1alpha1
kind: CronTask
metadata: {name: skipped}
spec:
  schedule: "$ONCE"
  task: {webhook: {url: $URL/cron/skipped}}
