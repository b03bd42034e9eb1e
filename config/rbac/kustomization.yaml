apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - service_account.yaml
  - role.yaml
  - own_namespace.yaml
  - secrets.yaml
  - reviews.yaml
  - users.yaml
  - flow_schema.yaml
configurations:
  - kustomizeconfig.yaml
