apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - webhook.yaml
  - hash.yaml
  - destination.yaml
  - crontask.yaml
