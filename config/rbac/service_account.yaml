apiVersion: v1
kind: ServiceAccount
metadata:
  name: tasker
  namespace: tasker-system
