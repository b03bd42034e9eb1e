{{- if .Values.prometheus }}
{{- range include "tasker.generated" (list . "prometheus") | splitList "\n---\n" }}
{{- $object := fromYaml . }}
{{- with $.Values.prometheusLabels }}
{{- $_ := set $object.metadata "labels" (merge (dict) . ($object.metadata.labels | default dict)) }}
{{- end }}
---
{{ toYaml $object }}
{{- end }}
{{- end }}
