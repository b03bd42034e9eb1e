# Adds the health checks to a kustomization that installs Argo CD.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
configMapGenerator:
  - name: argocd-cm
    behavior: merge
    files:
      - resource.customizations.health.tasker.dev_Task=health.lua
      - resource.customizations.health.tasker.dev_Destination=destination-health.lua
      - resource.customizations.health.tasker.dev_CronTask=crontask-health.lua
