apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: tasker
  namespace: tasker-system
spec:
  selector:
    matchLabels: {app.kubernetes.io/part-of: tasker}
  endpoints:
    - port: metrics
      scheme: https
      bearerTokenFile: /var/run/secrets/kubernetes.io/serviceaccount/token
      tlsConfig:
        insecureSkipVerify: true # the certificate is self-signed, unless Tasker is given one
