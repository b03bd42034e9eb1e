{{ include "tasker.generated" (list . "core") }}
{{- if .Values.networkPolicy }}
{{ include "tasker.generated" (list . "network-policy") }}
{{- end }}
{{- if .Values.prometheus }}
{{ include "tasker.generated" (list . "prometheus") }}
{{- end }}
