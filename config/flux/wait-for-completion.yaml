# A Flux Kustomization that is ready only once its Tasks have run, for others to depend on. Without
# healthCheckExprs, Flux calls a waiting Task healthy.
apiVersion: kustomize.toolkit.fluxcd.io/v1
kind: Kustomization
metadata:
  name: tasks
  namespace: flux-system
spec:
  interval: 10m
  path: ./tasks
  prune: true
  sourceRef: {kind: GitRepository, name: flux-system}
  wait: true
  timeout: 10m
  healthCheckExprs:
    - apiVersion: tasker.dev/v1alpha1
      kind: Task
      inProgress: status.observedGeneration != metadata.generation || status.state in ['todo', 'in_progress']
      failed: status.conditions.exists(c, c.type == 'Stalled' && c.status == 'True')
      current: status.state in ['done', 'failed']
