# Generated from config/ by make generate. Do not edit.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: tasker
  namespace: tasker-system
spec:
  ingress:
  - from:
    - namespaceSelector:
        matchLabels:
          tasker.dev/rest: "true"
    ports:
    - port: rest
  - from:
    - namespaceSelector:
        matchLabels:
          tasker.dev/metrics: "true"
    ports:
    - port: metrics
  podSelector:
    matchLabels:
      app.kubernetes.io/part-of: tasker
  policyTypes:
  - Ingress
