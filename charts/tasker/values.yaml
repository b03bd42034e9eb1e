image:
  repository: tasker
  # By default the chart's appVersion.
  tag: ""
imagePullSecrets: []
replicas: 2

# If any are named, Tasker runs the Tasks of these namespaces and its own, and has no right to others.
watchNamespaces: []
# Namespaces besides Tasker's own whose Tasks may use Secrets.
secretNamespaces: []

operator:
  # Further flags, such as --max-webhooks=512. A later flag wins, and --deny-cidr adds up.
  args: []
  # Further variables, such as HTTPS_PROXY.
  env: []
  # Mounts of the volumes below, such as a private CA for SSL_CERT_FILE.
  volumeMounts: []
  resources:
    requests: {cpu: 100m, memory: 128Mi}
    limits: {cpu: "2", memory: 1Gi}

rest:
  # Further flags, such as --claim-ahead-seconds=300 for bursts that take over two minutes to claim.
  args: []
  resources:
    requests: {cpu: 50m, memory: 64Mi}
    limits: {cpu: "1", memory: 512Mi}

# A Secret of type kubernetes.io/tls, with which to serve REST and metrics.
tlsSecret: ""
networkPolicy: false
# A ServiceMonitor and alert rules, for the Prometheus Operator.
prometheus: false
# Labels for both. kube-prometheus-stack reads only those with release: <the name of its release>.
prometheusLabels: {}

volumes: []
podAnnotations: {}
priorityClassName: ""
nodeSelector: {}
tolerations: []
