{{- range .Values.watchNamespaces | empty | ternary "" (include "tasker.watched" .) | splitList "," }}
{{- include "tasker.binding" (dict "root" $ "role" "tasker" "namespace" .) }}
{{- end }}
{{- range uniq .Values.secretNamespaces }}
{{- include "tasker.binding" (dict "root" $ "role" "tasker-secrets" "namespace" .) }}
{{- end }}
