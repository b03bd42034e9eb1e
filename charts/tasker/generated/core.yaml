# Generated from config/ by make generate. Do not edit.
apiVersion: v1
kind: ServiceAccount
metadata:
  name: tasker
  namespace: tasker-system
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: tasker-own-namespace
  namespace: tasker-system
rules:
- apiGroups:
  - coordination.k8s.io
  resources:
  - leases
  verbs:
  - get
  - create
  - update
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
  - get
  - list
  - watch
  - create
  - patch
  - delete
- apiGroups:
  - tasker.dev
  resources:
  - crontasks
  verbs:
  - get
  - list
  - create
  - patch
  - delete
- apiGroups:
  - tasker.dev
  resources:
  - destinations
  verbs:
  - list
  - watch
- apiGroups:
  - ""
  resources:
  - secrets
  verbs:
  - get
  - create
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
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  labels:
    rbac.authorization.k8s.io/aggregate-to-edit: "true"
  name: tasker-destination-editor
rules:
- apiGroups:
  - tasker.dev
  resources:
  - destinations
  verbs:
  - get
  - list
  - watch
  - create
  - update
  - patch
  - delete
  - deletecollection
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  labels:
    rbac.authorization.k8s.io/aggregate-to-edit: "true"
  name: tasker-editor
rules:
- apiGroups:
  - tasker.dev
  resources:
  - tasks
  - crontasks
  verbs:
  - get
  - list
  - watch
  - create
  - update
  - patch
  - delete
  - deletecollection
- apiGroups:
  - tasker.dev
  resources:
  - destinations
  verbs:
  - get
  - list
  - watch
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: tasker-metrics-reader
rules:
- nonResourceURLs:
  - /metrics
  verbs:
  - get
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: tasker-reviews
rules:
- apiGroups:
  - authentication.k8s.io
  resources:
  - tokenreviews
  verbs:
  - create
- apiGroups:
  - authorization.k8s.io
  resources:
  - subjectaccessreviews
  verbs:
  - create
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: tasker-secrets
rules:
- apiGroups:
  - ""
  resources:
  - secrets
  verbs:
  - get
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  labels:
    rbac.authorization.k8s.io/aggregate-to-view: "true"
  name: tasker-viewer
rules:
- apiGroups:
  - tasker.dev
  resources:
  - tasks
  - crontasks
  - destinations
  verbs:
  - get
  - list
  - watch
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: tasker-own-namespace
  namespace: tasker-system
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: tasker-own-namespace
subjects:
- kind: ServiceAccount
  name: tasker
  namespace: tasker-system
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: tasker-reviews
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: tasker-reviews
subjects:
- kind: ServiceAccount
  name: tasker
  namespace: tasker-system
---
apiVersion: flowcontrol.apiserver.k8s.io/v1
kind: FlowSchema
metadata:
  name: tasker-leader-election
spec:
  distinguisherMethod:
    type: ByUser
  matchingPrecedence: 250
  priorityLevelConfiguration:
    name: leader-election
  rules:
  - resourceRules:
    - apiGroups:
      - coordination.k8s.io
      namespaces:
      - '*'
      resources:
      - leases
      verbs:
      - get
      - create
      - update
    subjects:
    - kind: ServiceAccount
      serviceAccount:
        name: tasker
        namespace: tasker-system
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: tasker
  namespace: tasker-system
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/name: tasker}
---
apiVersion: v1
kind: Service
metadata:
  name: tasker
  namespace: tasker-system
  labels: {app.kubernetes.io/name: tasker, app.kubernetes.io/part-of: tasker}
spec:
  selector: {app.kubernetes.io/name: tasker}
  sessionAffinity: ClientIP # a list reflects a client's own writes at once only on the replica that made them
  ports:
    - {name: rest, port: 8080, targetPort: rest}
    - {name: metrics, port: 8443, targetPort: metrics}
