apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - bases/tasker.dev_tasks.yaml
  - bases/tasker.dev_destinations.yaml
  - bases/tasker.dev_crontasks.yaml
