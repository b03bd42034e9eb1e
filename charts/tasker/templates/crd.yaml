{{- /* As a template the CRD is upgraded with the chart. It outlives an uninstall, and so do the Tasks. */ -}}
{{- $crd := .Files.Get "generated/crd.yaml" | fromYaml -}}
{{- $_ := set $crd.metadata.annotations "helm.sh/resource-policy" "keep" -}}
{{ toYaml $crd }}
