# Two operators split the Tasks by a label, and each has a lease of its own. The first takes every
# Task that no other does, so none is left out.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - ../default
  - b
patches:
  - target: {kind: Deployment, labelSelector: app.kubernetes.io/name=tasker}
    patch: |
      - op: add
        path: /spec/template/spec/containers/0/args/-
        value: --watch-label-selector=tasker.dev/shard notin (b)
