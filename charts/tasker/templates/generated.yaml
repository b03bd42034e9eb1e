{{ include "tasker.generated" (list . "core") }}
{{- if .Values.networkPolicy }}
{{ include "tasker.generated" (list . "network-policy") }}
{{- end }}
