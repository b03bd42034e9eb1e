apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: tasker
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: tasker}
subjects:
  - {kind: ServiceAccount, name: tasker, namespace: tasker-system}
