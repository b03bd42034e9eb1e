{{- /* As templates the CRDs are upgraded with the chart. They outlive an uninstall, and so do their objects. */ -}}
{{- range .Files.Get "generated/crd.yaml" | splitList "\n---\n" }}
{{- $crd := fromYaml . -}}
{{- $_ := set $crd.metadata.annotations "helm.sh/resource-policy" "keep" }}
---
{{ toYaml $crd }}
{{- end }}
