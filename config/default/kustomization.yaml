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
