apiVersion: apps/v1
kind: Deployment
metadata:
  name: tasker
  namespace: tasker-system
  labels: {app.kubernetes.io/name: tasker}
spec:
  replicas: 2 # a leader and a warm standby; both serve REST
  selector:
    matchLabels: {app.kubernetes.io/name: tasker}
  template:
    metadata:
      labels: {app.kubernetes.io/name: tasker, app.kubernetes.io/part-of: tasker}
      annotations: {kubectl.kubernetes.io/default-container: operator}
    spec:
      serviceAccountName: tasker
      terminationGracePeriodSeconds: 45 # attempts in flight get 30 s, and 2 s more to be recorded
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      affinity:
        podAntiAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              podAffinityTerm:
                topologyKey: kubernetes.io/hostname
                labelSelector:
                  matchLabels: {app.kubernetes.io/name: tasker}
      containers:
        - name: operator
          image: tasker:dev
          args:
            - operator
            - --leader-elect
            - --deny-cidr=127.0.0.0/8,::1/128
            - --health-probe-bind-address=:8081
            - --metrics-bind-address=:8443
            - --metrics-secure
            - --log-format=json
          ports:
            - {name: probes, containerPort: 8081}
            - {name: metrics, containerPort: 8443}
          livenessProbe:
            httpGet: {path: /healthz, port: probes}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: probes}
            timeoutSeconds: 5
          resources:
            requests: {cpu: 100m, memory: 128Mi}
            limits: {cpu: "2", memory: 1Gi} # 256 webhooks in flight may have 1 MiB each
          securityContext: &restricted
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
        - name: rest
          image: tasker:dev
          args:
            - rest
            - "--listen-ip=::" # IPv4 and IPv6
            - --listen-port=8080
            - --auth=kubernetes
            - --max-tasks=10000
            - --max-stored-bytes=64Mi
            - --ttl-after-finished=168h
            - --log-format=json
          ports:
            - {name: rest, containerPort: 8080}
          startupProbe: # it answers once it has read the Tasks
            httpGet: {path: /healthz, port: rest}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: rest}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: rest}
            timeoutSeconds: 5
          lifecycle:
            preStop:
              sleep: {seconds: 10} # until the Service has stopped sending requests here, which takes a busy node over 3 s
          resources:
            requests: {cpu: 50m, memory: 64Mi}
            limits: {cpu: "1", memory: 512Mi}
          securityContext: *restricted
