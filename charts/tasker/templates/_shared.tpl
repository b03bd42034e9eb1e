{{/* A file that make generate copies from config/, moved to the release's namespace. */}}
{{- define "tasker.generated" -}}
{{- $root := first . -}}
---
{{ $root.Files.Get (printf "generated/%s.yaml" (last .)) | replace "namespace: tasker-system" (printf "namespace: %q" $root.Release.Namespace) }}
{{- end }}

{{- define "tasker.watched" -}}
{{- prepend .Values.watchNamespaces .Release.Namespace | uniq | join "," -}}
{{- end }}

{{/* Binds a ClusterRole to Tasker in a namespace or, if that is empty, everywhere. */}}
{{- define "tasker.binding" }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ if not .namespace }}Cluster{{ end }}RoleBinding
metadata:
  name: {{ .role }}
  {{- with .namespace }}
  namespace: {{ quote . }}
  {{- end }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: {{ .role }}}
subjects:
  - {kind: ServiceAccount, name: tasker, namespace: {{ quote .root.Release.Namespace }}}
{{- end }}

{{- define "tasker.container" -}}
image: "{{ .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}"
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: {drop: [ALL]}
{{- end }}
