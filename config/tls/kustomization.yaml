# Serves REST and metrics with the certificate in the Secret tasker-tls.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
patches:
  - target: {kind: Deployment, name: tasker.*}
    path: operator.yaml
  - target: {kind: Deployment, labelSelector: app.kubernetes.io/name=tasker}
    path: rest.yaml
