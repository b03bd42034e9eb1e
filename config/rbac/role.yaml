---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: tasker
rules:
- apiGroups:
  - ""
  resources:
  - events
  verbs:
  - create
  - patch
- apiGroups:
  - tasker.dev
  resources:
  - tasks
  verbs:
  - delete
  - get
  - list
  - watch
- apiGroups:
  - tasker.dev
  resources:
  - tasks/status
  verbs:
  - update
