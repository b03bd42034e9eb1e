apiVersion: tasker.dev/v1alpha1
kind: Task
metadata:
  name: hash-soon
spec:
  delaySeconds: 2
  hash:
    secret: correct horse battery staple
