# Roles for Tasker's users. The built-in edit role includes view, and admin includes edit.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: tasker-viewer
  labels:
    rbac.authorization.k8s.io/aggregate-to-view: "true"
rules:
  - apiGroups: [tasker.dev]
    resources: [tasks, crontasks, destinations]
    verbs: [get, list, watch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: tasker-editor
  labels:
    rbac.authorization.k8s.io/aggregate-to-edit: "true"
rules:
  - apiGroups: [tasker.dev]
    resources: [tasks, crontasks]
    verbs: [get, list, watch, create, update, patch, delete, deletecollection]
  - apiGroups: [tasker.dev]
    resources: [destinations]
    verbs: [get, list, watch]
---
# This is no part of tasker-editor, as whoever writes a Destination can have its Secrets sent anywhere.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: tasker-destination-editor
  labels:
    rbac.authorization.k8s.io/aggregate-to-edit: "true"
rules:
  - apiGroups: [tasker.dev]
    resources: [destinations]
    verbs: [get, list, watch, create, update, patch, delete, deletecollection]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: tasker-metrics-reader
rules:
  - nonResourceURLs: [/metrics]
    verbs: [get]
