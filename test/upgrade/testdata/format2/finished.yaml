# Objects that finish, or come to rest, soon after an operator sees them.
apiVersion: tasker.dev/v1alpha1
kind: Task
metadata: {name: done-for-billing}
spec:
  delaySeconds: 0
  webhook: {url: $URL/billing/done}
---
apiVersion: tasker.dev/v1alpha1
kind: Task
metadata: {name: failed-unknown-zone}
spec:
  executionTime: "2099-02-10T09:00:00"
  timeZone: Europe/Atlantis
  webhook: {url: $URL/unknown-zone}
---
apiVersion: tasker.dev/v1alpha1
kind: Task
metadata: {name: resent}
spec:
  delaySeconds: 0
  webhook: {url: $URL/gone/resent}
---
apiVersion: tasker.dev/v1alpha1
kind: Task
metadata: {name: resent-unseen}
spec:
  delaySeconds: 0
  webhook: {url: $URL/gone/resent-unseen}
---
apiVersion: tasker.dev/v1alpha1
kind: Task
metadata: {name: todo-local-distant}
spec:
  executionTime: "2099-02-10T09:00:00.5"
  timeZone: Asia/Tokyo
  webhook: {url: $URL/local-distant}
---
apiVersion: tasker.dev/v1alpha1
kind: Task
metadata: {name: paused}
spec:
  delaySeconds: 0
  webhook: {url: $URL/paused/a, destination: paused}
---
apiVersion: tasker.dev/v1alpha1
kind: Task
metadata: {name: todo-broken-destination}
spec:
  executionTime: "2099-02-10T16:30:00Z"
  webhook: {url: "https://127.0.0.1:1/broken/a"}
---
apiVersion: tasker.dev/v1alpha1
kind: Task
metadata: {name: down-a}
spec:
  delaySeconds: 0
  webhook: {url: $URL/down/a}
---
apiVersion: tasker.dev/v1alpha1
kind: Task
metadata: {name: down-b}
spec:
  delaySeconds: 0
  webhook: {url: $URL/down/b}
---
apiVersion: tasker.dev/v1alpha1
kind: Task
metadata: {name: down-c}
spec:
  delaySeconds: 0
  webhook: {url: $URL/down/c}
---
apiVersion: tasker.dev/v1alpha1
kind: CronTask
metadata: {name: edited}
spec:
  schedule: "*/2 * * * * *"
  successfulHistoryLimit: 1000
  task: {webhook: {url: $URL/cron/edited}}
---
apiVersion: tasker.dev/v1alpha1
kind: CronTask
metadata: {name: failing}
spec:
  schedule: "*/2 * * * * *"
  failedHistoryLimit: 1000
  task: {webhook: {url: $URL/gone/cron}}
---
apiVersion: tasker.dev/v1alpha1
kind: CronTask
metadata: {name: invalid}
spec:
  schedule: "0 0 30 2 *"
  task: {webhook: {url: $URL/cron/invalid}}
---
apiVersion: tasker.dev/v1alpha1
kind: CronTask
metadata: {name: weekdays}
spec:
  schedule: "0 9 * * MON-FRI"
  timeZone: Europe/Berlin
  task: {webhook: {url: $URL/calendar/weekdays}}
---
apiVersion: tasker.dev/v1alpha1
kind: CronTask
metadata: {name: like-aws}
spec:
  schedule: "0 9 ? * 2 *"
  task: {webhook: {url: $URL/calendar/like-aws}}
---
apiVersion: tasker.dev/v1alpha1
kind: CronTask
metadata: {name: two-day-fields}
spec:
  schedule: "0 2 */100,1-7 * TUE"
  timeZone: America/New_York
  task: {webhook: {url: $URL/calendar/two-day-fields}}
