apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: tasker
  namespace: tasker-system
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/name: tasker}
