{{- $scheme := "" -}}
{{- $volumes := .Values.volumes | default list -}}
{{- $tlsMounts := list -}}
{{- with .Values.tlsSecret -}}
{{- $scheme = ", scheme: HTTPS" -}}
{{- $volumes = append $volumes (dict "name" "tls" "secret" (dict "secretName" .)) -}}
{{- $tlsMounts = list (dict "name" "tls" "mountPath" "/tls" "readOnly" true) -}}
{{- end -}}
apiVersion: apps/v1
kind: Deployment
metadata:
  name: tasker
  namespace: {{ quote .Release.Namespace }}
  labels: {app.kubernetes.io/name: tasker}
spec:
  replicas: {{ .Values.replicas }}
  selector:
    matchLabels: {app.kubernetes.io/name: tasker}
  template:
    metadata:
      labels: {app.kubernetes.io/name: tasker, app.kubernetes.io/part-of: tasker}
      annotations: {{ merge (dict) (.Values.podAnnotations | default dict) (dict "kubectl.kubernetes.io/default-container" "operator") | toJson }}
    spec:
      serviceAccountName: tasker
      terminationGracePeriodSeconds: 45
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
      {{- range $field, $value := pick .Values "imagePullSecrets" "priorityClassName" "nodeSelector" "tolerations" }}
      {{- if $value }}
      {{ $field }}: {{ toJson $value }}
      {{- end }}
      {{- end }}
      {{- with $volumes }}
      volumes: {{ toJson . }}
      {{- end }}
      containers:
        - name: operator
          {{- include "tasker.container" . | nindent 10 }}
          args:
            - operator
            - --leader-elect
            - --deny-cidr=127.0.0.0/8,::1/128
            - --health-probe-bind-address=:8081
            - --metrics-bind-address=:8443
            - --metrics-secure
            - --log-format=json
            {{- if .Values.watchNamespaces }}
            - --watch-namespaces={{ include "tasker.watched" . }}
            {{- end }}
            {{- if .Values.tlsSecret }}
            - --metrics-cert-dir=/tls
            {{- end }}
            {{- range .Values.operator.args }}
            - {{ quote . }}
            {{- end }}
          {{- with .Values.operator.env }}
          env: {{ toJson . }}
          {{- end }}
          {{- with concat (.Values.operator.volumeMounts | default list) $tlsMounts }}
          volumeMounts: {{ toJson . }}
          {{- end }}
          ports:
            - {name: probes, containerPort: 8081}
            - {name: metrics, containerPort: 8443}
          livenessProbe:
            httpGet: {path: /healthz, port: probes}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: probes}
            timeoutSeconds: 5
          resources: {{ toJson .Values.operator.resources }}
        - name: rest
          {{- include "tasker.container" . | nindent 10 }}
          args:
            - rest
            - "--listen-ip=::"
            - --listen-port=8080
            - --auth=kubernetes
            - --max-tasks=10000
            - --max-stored-bytes=64Mi
            - --ttl-after-finished=168h
            - --log-format=json
            {{- if .Values.tlsSecret }}
            - --tls-cert-file=/tls/tls.crt
            - --tls-key-file=/tls/tls.key
            {{- end }}
            {{- range .Values.rest.args }}
            - {{ quote . }}
            {{- end }}
          {{- with $tlsMounts }}
          volumeMounts: {{ toJson . }}
          {{- end }}
          ports:
            - {name: rest, containerPort: 8080}
          startupProbe:
            httpGet: {path: /healthz, port: rest{{ $scheme }}}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: rest{{ $scheme }}}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: rest{{ $scheme }}}
            timeoutSeconds: 5
          lifecycle:
            preStop:
              sleep: {seconds: 10}
          resources: {{ toJson .Values.rest.resources }}
