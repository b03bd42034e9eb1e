apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: tasker
  namespace: tasker-system
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: tasker}
subjects:
  - {kind: ServiceAccount, name: tasker, namespace: tasker-system}
