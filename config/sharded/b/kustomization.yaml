# A further shard: an operator with no REST sidecar, and a Service for its metrics.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
nameSuffix: -b
labels:
  - pairs: {app.kubernetes.io/name: tasker-b, app.kubernetes.io/part-of: tasker}
    includeSelectors: true
resources:
  - ../../manager
  - service.yaml
patches:
  - target: {kind: Deployment}
    patch: |
      - op: remove
        path: /spec/template/spec/containers/1
      - op: add
        path: /spec/template/spec/containers/0/args/-
        value: --watch-label-selector=tasker.dev/shard=b
