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
  - crontasks
  - destinations
  verbs:
  - get
  - list
  - watch
- apiGroups:
  - tasker.dev
  resources:
  - crontasks/status
  - destinations/status
  - tasks/status
  verbs:
  - update
- apiGroups:
  - tasker.dev
  resources:
  - tasks
  verbs:
  - create
  - delete
  - get
  - list
  - watch
