# What Tasker may do in its own namespace only: hold its lease, and serve REST.
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: tasker-own-namespace
  namespace: tasker-system
rules:
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [get, create, update]
  - apiGroups: [""]
    resources: [events]
    verbs: [create, patch]
  - apiGroups: [tasker.dev]
    resources: [tasks]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [tasker.dev]
    resources: [crontasks]
    verbs: [get, list, create, patch, delete]
  - apiGroups: [tasker.dev]
    resources: [destinations]
    verbs: [list, watch]
  - apiGroups: [""]
    resources: [secrets]
    verbs: [get, create]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: tasker-own-namespace
  namespace: tasker-system
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: tasker-own-namespace}
subjects:
  - {kind: ServiceAccount, name: tasker, namespace: tasker-system}
