# Only namespaces that carry these labels reach Tasker. Egress stays open, as webhooks may go anywhere.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: tasker
  namespace: tasker-system
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/part-of: tasker}
  policyTypes: [Ingress]
  ingress:
    - ports: [{port: rest}]
      from:
        - namespaceSelector:
            matchLabels: {tasker.dev/rest: "true"}
    - ports: [{port: metrics}]
      from:
        - namespaceSelector:
            matchLabels: {tasker.dev/metrics: "true"}
