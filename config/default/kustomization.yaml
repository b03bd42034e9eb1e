apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: tasker-system
resources:
  - namespace.yaml
  - ../crd
  - ../rbac
  - role_binding.yaml
  - ../manager
  - service.yaml
transformers:
  # kustomize does not know that a FlowSchema has no namespace, and gives it one. The API server would ignore that.
  - |
    apiVersion: builtin
    kind: PatchTransformer
    metadata: {name: cluster-scoped}
    target: {kind: FlowSchema}
    patch: "- {op: remove, path: /metadata/namespace}"
