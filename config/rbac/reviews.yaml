# Lets the REST API and the metrics endpoint check their callers.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: tasker-reviews
rules:
  - apiGroups: [authentication.k8s.io]
    resources: [tokenreviews]
    verbs: [create]
  - apiGroups: [authorization.k8s.io]
    resources: [subjectaccessreviews]
    verbs: [create]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: tasker-reviews
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: tasker-reviews}
subjects:
  - {kind: ServiceAccount, name: tasker, namespace: tasker-system}
