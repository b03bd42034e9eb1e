# Tasker runs the Tasks of its own namespace, and has no right to any other's.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: tasker-system
resources:
  - ../default
  - role_binding.yaml
patches:
  - patch: |
      apiVersion: rbac.authorization.k8s.io/v1
      kind: ClusterRoleBinding
      metadata: {name: tasker}
      $patch: delete
  - target: {kind: Deployment}
    patch: |
      - op: add
        path: /spec/template/spec/containers/0/args/-
        value: --watch-namespaces=$(POD_NAMESPACE)
      - op: add
        path: /spec/template/spec/containers/0/env
        value: [{name: POD_NAMESPACE, valueFrom: {fieldRef: {fieldPath: metadata.namespace}}}]
