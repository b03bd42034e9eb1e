apiVersion: tasker.dev/v1alpha1
kind: Task
metadata:
  name: trial-ends
spec:
  executionTime: "2099-02-10T16:30:00+01:00"
  webhook:
    url: https://example.org/hooks/trial
    body: '{"account": 42}'
